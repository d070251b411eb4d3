"""The extensions in _ext, in a small book built with the real settings."""

import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tests.book.test_addresses import ADDRESS, set_remote
from tools.course.book import read_html

ROOT = Path(__file__).parents[2]
EXERCISE = new_markdown_cell(":::{exercise} By hand: one\n:label: ex-one\nWhich?\n:::")
SOLUTION = new_markdown_cell(":::{solution} ex-one\n:class: dropdown\nThis.\n:::")
SOLUTION_CODE = new_code_cell("assert 1", metadata={"tags": ["solution"]})


pytestmark = pytest.mark.usefixtures("no_repository_in_the_environment")


def build(folder, *cells):
    shutil.copytree(ROOT / "_ext", folder / "_ext")
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["execute"]["execute_notebooks"] = "off"
    (folder / "_config.yml").write_text(yaml.dump(config))
    (folder / "_toc.yml").write_text("format: jb-book\nroot: index\n")
    metadata = {"language_info": {"name": "python"}}
    notebook = new_notebook(cells=[new_markdown_cell("# Title"), *cells], metadata=metadata)
    nbformat.write(notebook, folder / "index.ipynb")
    command = [
        Path(sys.executable).with_name("jupyter-book"),
        "build",
        "-W",
        "--keep-going",
        folder,
    ]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_pushed_book_has_buttons_and_no_credentials(tmp_path):
    set_remote(tmp_path, "https://user:s3cret@github.com/owner/the.book.git")
    result = build(tmp_path, EXERCISE, SOLUTION, SOLUTION_CODE)
    assert result.returncode == 0, result.stderr
    page = read_html(tmp_path / "_build/html/index.html")
    assert {link["href"] for link in page.select(".bd-header-article a[href^=http]")} == {
        ADDRESS,
        "https://mybinder.org/v2/gh/owner/the.book/HEAD?urlpath=lab/tree/index.ipynb",
        "https://colab.research.google.com/github/owner/the.book/blob/student-notebooks/index.ipynb",
    }
    assert "s3cret" not in str(page) + result.stdout + result.stderr
    assert page.select("div.solution.dropdown .tag_solution")


def test_a_local_book_has_no_buttons_and_a_page_for_the_course_pack(tmp_path):
    set_remote(tmp_path, "../elsewhere")
    assert build(tmp_path).returncode == 0
    page = read_html(tmp_path / "_build/html/index.html")
    assert page.select(".bd-header-article a[href^=http]") == []
    course = tmp_path / "_build/html" / page.select_one("a.btn-course-pack")["href"]
    assert "make course" in course.read_text(encoding="utf-8")


def test_the_download_button_gives_the_student_notebook(tmp_path):
    set_remote(tmp_path, "git@gitlab.com:owner/book.git")  # which Colab cannot open
    assert build(tmp_path, EXERCISE, SOLUTION, SOLUTION_CODE).returncode == 0
    page = read_html(tmp_path / "_build/html/index.html")
    download = tmp_path / "_build/html" / page.select_one("a.btn-download-source-button")["href"]
    cells = nbformat.read(download, as_version=4).cells
    assert "set_up(" in cells[1].source
    assert "This." not in "".join(cell.source for cell in cells)
    assert page.select("a[href*=mybinder]") and not page.select("a[href*=colab]")


def test_solution_code_with_no_solution_before_it_fails_the_build(tmp_path):
    result = build(tmp_path, EXERCISE, SOLUTION_CODE)
    assert result.returncode != 0
    assert "must follow a solution" in result.stderr


def test_punctuation_moves_inside_the_formula_before_it(tmp_path):
    assert build(tmp_path, new_markdown_cell("Take $x$, then $y$ and **$z$**.")).returncode == 0
    page = read_html(tmp_path / "_build/html/index.html")
    assert page.select_one("article p").get_text() == r"Take \(x\text{,}\) then \(y\) and \(z\)."


def test_a_colon_and_a_semicolon_move_too(tmp_path):
    assert build(tmp_path, new_markdown_cell("Take $x$: not $y$; stop.")).returncode == 0
    page = read_html(tmp_path / "_build/html/index.html")
    assert page.select_one("article p").get_text() == r"Take \(x\text{:}\) not \(y\text{;}\) stop."


def test_an_equal_full_stop_earlier_in_the_paragraph_stays(tmp_path):
    assert build(tmp_path, new_markdown_cell("*Take*.\nThen $x$.")).returncode == 0
    page = read_html(tmp_path / "_build/html/index.html")
    assert page.select_one("article p").get_text() == "Take.\nThen " + r"\(x\text{.}\)"
