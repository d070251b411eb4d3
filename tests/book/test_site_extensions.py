"""The extensions in _ext, alone and in a small book built with the real settings."""

import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from _ext.addresses import AddressError, find_repository, public_address
from tools.course.book import read_html

ROOT = Path(__file__).parents[2]
ADDRESS = "https://github.com/owner/the.book"
EXERCISE = new_markdown_cell(":::{exercise} By hand: one\n:label: ex-one\nWhich?\n:::")
SOLUTION = new_markdown_cell(":::{solution} ex-one\n:class: dropdown\nThis.\n:::")
SOLUTION_CODE = new_code_cell("assert 1", metadata={"tags": ["solution"]})


@pytest.fixture(autouse=True)
def no_repository_in_the_environment(monkeypatch):
    for name in ["BOOK_REPOSITORY_URL", "GITHUB_REPOSITORY", "GITHUB_SERVER_URL"]:
        monkeypatch.delenv(name, raising=False)


def set_remote(folder, remote):
    subprocess.run(["git", "init", "--quiet"], cwd=folder, check=True)
    subprocess.run(["git", "remote", "add", "origin", remote], cwd=folder, check=True)


@pytest.mark.parametrize(
    ("remote", "address"),
    [
        ("https://github.com/owner/the.book", ADDRESS),
        ("https://GitHub.com/owner/the.book.git/\n", ADDRESS),
        ("git@github.com:owner/the.book.git", ADDRESS),
        ("ssh://git@github.com:22/owner/the.book.git", ADDRESS),
        ("https://user:pass@word@github.com/owner/the.book.git", ADDRESS),
        ("git@gitlab.com:owner/book.git", "https://gitlab.com/owner/book"),
        ("https://github.com/owner/book?token=password", None),
        ("https://github.com.example/owner/book", None),
        ("https://git.example/owner/book", None),
        ("/srv/github.com/owner/book", None),
        ("file:///srv/owner/book.git", None),
        ("../book", None),
        ("", None),
    ],
)
def test_public_address(remote, address):
    assert public_address(remote) == address


def test_the_environment_comes_before_the_remote(tmp_path, monkeypatch):
    assert find_repository(tmp_path) is None
    set_remote(tmp_path, ADDRESS)
    assert find_repository(tmp_path) == ADDRESS
    monkeypatch.setenv("GITHUB_REPOSITORY", "fork/book")
    assert find_repository(tmp_path) == "https://github.com/fork/book"
    monkeypatch.setenv("BOOK_REPOSITORY_URL", "https://gitlab.com/mirror/book")
    assert find_repository(tmp_path) == "https://gitlab.com/mirror/book"


def test_an_unusable_address_is_refused_without_being_shown(tmp_path, monkeypatch):
    monkeypatch.setenv("BOOK_REPOSITORY_URL", "https://user:password@git.example/book")
    with pytest.raises(AddressError, match="must have the form") as refusal:
        find_repository(tmp_path)
    assert "password" not in str(refusal.value)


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
