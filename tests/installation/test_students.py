"""A student's first ten minutes: with the archive, and with one notebook alone."""

import re
import shutil
import sys
import tomllib

import nbformat
import pytest
from playwright.sync_api import expect

from tests.book.browser.jupyterlab import assert_figure_moves, open_in_jupyterlab, run_all_cells
from tests.book.browser.visits import BOOK, SITE
from tests.installation.users import ROOT, run, users_environment
from tools.course.archive import write_notebooks
from tools.course.book import read_html
from tools.course.notebooks import printed_answers

CHAPTER = "chapters/03-lemma-1.ipynb"
BOOK_TOOLS = {"sphinx", "jupyter-book", "playwright", "mypy", "pytest", "nbgrader"}


def commands(folder, shell):
    readme = (folder / "README.md").read_text(encoding="utf-8")
    return re.search(rf"^```{shell}\n(.*?)^```", readme, re.MULTILINE | re.DOTALL)[1].splitlines()


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """The site's archive, unpacked and installed by the first commands of its README."""
    downloads = tmp_path_factory.mktemp("my downloads")
    shutil.unpack_archive(SITE / "course" / "notebooks.zip", downloads)
    for command in commands(downloads / "notebooks", "sh")[:-1]:
        run("bash", "-c", command, cwd=downloads / "notebooks")
    return downloads / "notebooks"


def test_the_archive_installs_none_of_the_books_tools(archive):
    installed = set(run(".venv/bin/python", "-m", "pip", "list", cwd=archive).lower().split())
    assert {"fact2k", "jupyterlab", "statsmodels"} < installed
    assert installed.isdisjoint(BOOK_TOOLS)


def test_the_commands_for_windows_do_the_same(archive):
    windows = [
        command.replace("\\Scripts\\", "/bin/") for command in commands(archive, "powershell")
    ]
    assert [re.sub("^py ", "python3 ", command) for command in windows] == commands(archive, "sh")


def test_a_student_runs_a_chapter_moves_its_figure_and_checks_an_answer(archive, browser):
    source = nbformat.read(ROOT / CHAPTER, as_version=4)
    answer = next(answer for cell in source.cells for answer in printed_answers(cell))
    start = ["bash", "-c", commands(archive, "sh")[-1]]
    with open_in_jupyterlab(browser, start, archive, CHAPTER, users_environment()) as page:
        run_all_cells(page)
        assert_figure_moves(page)
        shown = page.locator(".jp-Notebook").inner_text()
        assert ":::" not in shown and "$$" not in shown
        expect(page.locator("mjx-container").first).to_be_attached()
        expect(page.locator("mjx-merror")).to_have_count(0)

        check = page.locator(".jp-CodeCell", has_text="check_answer(my_answer").first
        expect(check.locator(".jp-OutputArea")).to_contain_text("Not answered yet")
        check.locator(".cm-line").first.click()
        page.keyboard.press("End")
        page.keyboard.type(f"\nmy_answer = {answer}")
        page.keyboard.press("Control+Enter")
        expect(check.locator(".jp-OutputArea")).to_contain_text("Correct.")


@pytest.mark.parametrize("chapter", BOOK.chapters, ids=lambda chapter: chapter.stem)
def test_titles_and_exercises_are_numbered_as_on_the_site(chapter):
    page = read_html(chapter.html)
    notebook = chapter.html.parent / page.select_one("a.btn-download-source-button")["href"]
    text = "\n".join(cell.source for cell in nbformat.read(notebook, as_version=4).cells)
    number = page.select_one("article h1 .section-number").get_text()
    assert text.startswith(f"# {number}")
    exercises = [tag.get_text().strip() for tag in page.select(".exercise .caption-number")]
    assert re.findall(r"^### (Exercise [\d.]+)", text, re.MULTILINE) == exercises != []


@pytest.mark.skipif(sys.version_info >= (3, 13), reason="the lowest versions have no wheels")
def test_each_notebook_runs_alone_beside_old_libraries(tmp_path, monkeypatch):
    """As in Colab: an empty folder, libraries older than ours, and no fact2k."""
    monkeypatch.setenv("BOOK_PACKAGE_URL", f"git+{ROOT.as_uri()}")
    write_notebooks(BOOK, tmp_path / "site")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    allowed = project["dependencies"] + project["optional-dependencies"]["notebooks"]
    lowest = [each.replace(">=", "==") for each in allowed if "calamine" not in each]
    run("python3", "-m", "venv", "env", cwd=tmp_path)
    run("env/bin/pip", "install", "--no-compile", "nbclient", "ipykernel", *lowest, cwd=tmp_path)

    for number, notebook in enumerate(sorted((tmp_path / "site").rglob("*.ipynb"))):
        folder = tmp_path / notebook.stem
        folder.mkdir()
        shutil.copy(notebook, folder)
        run("../env/bin/jupyter", "execute", "--inplace", notebook.name, cwd=folder)
        executed = (folder / notebook.name).read_text(encoding="utf-8")
        assert ("Installing fact2k." in executed) == (number == 0)
