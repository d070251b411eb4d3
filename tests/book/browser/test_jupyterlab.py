"""A chapter's source in JupyterLab, as an author and a reader on Binder see it."""

import shutil
import sys

import nbformat
import pytest
from playwright.sync_api import expect

from tests.book.browser.jupyterlab import assert_figure_moves, open_in_jupyterlab, run_all_cells
from tests.book.browser.visits import BOOK

CHAPTER = "chapters/03-lemma-1.ipynb"


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    """The chapter, open on a copy of the book, since JupyterLab saves what it opens."""
    root = tmp_path_factory.mktemp("book")
    for folder in ["chapters", "docs"]:
        shutil.copytree(BOOK.source / folder, root / folder)
    with open_in_jupyterlab(browser, [sys.executable, "-m", "jupyterlab"], root, CHAPTER) as page:
        page.locator("details.myst-exercise").first.wait_for(timeout=60_000)
        yield page


def test_statements_proofs_and_exercises_are_rendered_and_solutions_folded(lab):
    cells = nbformat.read(BOOK.source / CHAPTER, as_version=4).cells
    source = "\n".join(cell.source for cell in cells)
    for selector, directive in [
        (".myst-admonition", "{admonition}"),
        ("aside.myst-exercise", "{exercise}"),
        ("details.myst-exercise:not([open])", "{solution}"),
    ]:
        expect(lab.locator(selector)).to_have_count(source.count(directive), timeout=30_000)
    expect(lab.locator(".katex-error, .myst-admonition-danger")).to_have_count(0)
    shown = lab.locator(".jp-Notebook").inner_text()
    assert ":::" not in shown
    answers = [out.text for cell in cells for out in cell.get("outputs", []) if "text" in out]
    answers = [line for text in answers for line in text.splitlines() if line.startswith("Answer:")]
    assert answers
    assert [answer for answer in answers if answer in shown] == []


def test_a_figure_is_a_still_picture_until_the_notebook_is_run_and_then_moves(lab):
    figure = lab.locator(".movable").first
    expect(figure.locator(".movable-asleep")).to_be_visible()
    assert figure.locator("img").evaluate("image => image.naturalWidth") > 0

    run_all_cells(lab)
    assert_figure_moves(lab)


def test_a_link_opens_another_chapter(lab):
    link = lab.locator(".myst a[href*='/chapters/'][href*='.ipynb']:visible").first
    name = link.evaluate("a => a.pathname.split('/').pop()")
    link.click()
    lab.wait_for_url(f"**/lab/tree/chapters/{name}*")
    expect(lab.locator(".lm-TabBar-tab.jp-mod-current")).to_contain_text(name)
