"""What the student notebooks hold. The tests in tests/installation run them."""

import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urldefrag

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from tools import chromium
from tools.course.archive import write_archive, write_notebooks
from tools.course.book import read_book
from tools.course.install_cell import set_up
from tools.course.notebooks import without_solutions
from tools.course.plain_markdown import plain_markdown

BOOK = read_book(Path(__file__).parents[2])


def chapter_with(answer):
    printed = new_output("stream", name="stdout", text=f"secret working\nAnswer: {answer}\n")
    return new_notebook(
        cells=[
            new_markdown_cell(":::{exercise} By hand: a number\n:label: ex-number\nWhich?\n:::"),
            new_markdown_cell(":::{solution} ex-number\n:class: dropdown\nA secret.\n:::"),
            new_code_cell("secret = 1", metadata={"tags": ["solution"]}, outputs=[printed]),
        ]
    )


def test_neither_the_solution_nor_its_answer_is_left():
    text = nbformat.writes(without_solutions(chapter_with("-12.375")))
    assert "Which?" in text
    assert "secret" not in text
    assert "12.375" not in text


@pytest.mark.parametrize(
    ("answer", "attempt", "verdict"),
    [
        ("0.333", "None", "Not answered"),
        ("0.333", "0.333", "Correct"),
        ("0.333", "1 / 3", "Correct"),
        ("0.333", "Fraction(1, 3)", "Correct"),
        ("0.333", "0.334", "Not yet"),
        ("0.333", "0.33", "Not yet"),
        ("0.333", "-0.333", "Not yet"),
        ("0.12", "0.125", "Correct"),
        ("0.13", "0.125", "Correct"),
        ("-2.50", "-2.5", "Correct"),
        ("-2.50", "-2.504", "Correct"),
        ("-2.50", "-2.506", "Not yet"),
        ("-0.00", "0", "Correct"),
        ("7560", "7560.0", "Correct"),
        ("7560", "7561", "Not yet"),
        ("7560", "float('nan')", "The answer must be"),
        ("7560", "float('inf')", "The answer must be"),
        ("7560", "[7560, 1]", "The answer must be"),
    ],
)
def test_the_self_check(answer, attempt, verdict, capsys):
    names = {"Fraction": Fraction}
    for cell in without_solutions(chapter_with(answer)).cells:
        if cell.cell_type == "code":
            exec(cell.source.replace("my_answer = None", f"my_answer = {attempt}"), names)
    assert capsys.readouterr().out.startswith(verdict)


@pytest.mark.parametrize("answer", ["1/3", "1e-5", "7,560", "95%", ""])
def test_an_answer_that_is_not_a_plain_number_is_refused(answer):
    with pytest.raises(ValueError, match="ex-number: print a plain decimal"):
        without_solutions(chapter_with(answer))


def test_boxes_become_plain_markdown_and_are_numbered():
    cells = [
        "# A title\n\n## A section",
        ":::{admonition} Lemma 1\n:class: statement\n\n$$\nx = 1\n$$\n:::",
        ":::{admonition} Proof\n:class: proof\n\nCount.\n:::",
        ":::{exercise} By hand: one\n:label: ex-one\n\nWhich?\n:::",
        "Words.",
        "::::{exercise} In code: two\n:label: ex-two\nHow many?\n::::",
    ]
    assert plain_markdown(cells, chapter=7) == [
        "# 7. A title\n\n## A section",
        "---\n\n**Lemma 1**\n\n$$\nx = 1\n$$\n\n---",
        "***Proof.***\n\nCount.\n\n$\\square$",
        "### Exercise 7.1 (By hand: one)\n\nWhich?",
        "Words.",
        "### Exercise 7.2 (In code: two)\n\nHow many?",
    ]


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    """The archive of a book whose site has no known address."""
    folder = tmp_path_factory.mktemp("course") / "notebooks"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BOOK_REPOSITORY_URL", "https://gitlab.com/owner/book")
        patch.delenv("BOOK_SITE_URL", raising=False)
        write_archive(BOOK, folder)
    return folder


def text_of(path):
    if path.suffix != ".ipynb":
        return path.read_text(encoding="utf-8")
    cells = nbformat.read(path, as_version=4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def links_of(path):
    return re.findall(r"\]\((\S+?)\)", text_of(path))


@pytest.mark.parametrize("chapter", BOOK.chapters, ids=lambda chapter: chapter.stem)
def test_a_student_notebook_has_every_exercise_and_check_and_no_solution(pack, chapter):
    original = (BOOK.source / f"{chapter.name}.ipynb").read_text(encoding="utf-8")
    student = (pack / f"{chapter.name}.ipynb").read_text(encoding="utf-8")
    nbformat.validate(nbformat.reads(student, as_version=4))
    assert student.count("Your answer:") == student.count("### Exercise ")
    assert student.count("### Exercise ") == original.count(":{exercise}")
    assert student.count("check_answer(my_answer") == len(re.findall(r'"Answer: -?\d', original))
    assert not re.search(r'\{solution\}|"solution"|"Answer: ', student)


@pytest.mark.parametrize("chapter", BOOK.chapters, ids=lambda chapter: chapter.stem)
def test_a_student_notebook_is_plain_markdown(pack, chapter):
    text = text_of(pack / f"{chapter.name}.ipynb")
    assert re.findall(r"^:::.*|^:\w+: .*|^```\{.*|\{\w+\}`", text, re.MULTILINE) == []
    # VS Code does not take a dollar sign that touches a word for the edge of a formula.
    prose = re.sub(r"\$\$.*?\$\$|`.*?`|\\\$", "", text, flags=re.DOTALL)
    assert re.findall(r"\w*@\w+|\w+@", re.sub(r"\$[^$]+\$", "@", prose)) == []


def test_with_no_site_the_links_lead_to_headings_in_the_archive(pack):
    links = [(path, link) for path in pack.rglob("*.ipynb") for link in links_of(path)]
    assert len(links) > 300
    for path, link in links:
        file, anchor = urldefrag(link)
        if file == "fruit-flies.csv":  # the set-up cell writes it
            continue
        headings = re.findall(r"^#+ (.*)", text_of(path.parent / (file or path.name)), re.MULTILINE)
        assert anchor in ["", *(heading.replace(" ", "-") for heading in headings)], (path, link)


def test_a_book_on_github_links_to_its_site_and_installs_from_its_repository(tmp_path, monkeypatch):
    monkeypatch.setenv("BOOK_REPOSITORY_URL", "https://user:s3cret@github.com/Owner/book.git")
    for name in ["BOOK_SITE_URL", "BOOK_PACKAGE_URL"]:
        monkeypatch.delenv(name, raising=False)
    write_notebooks(BOOK, tmp_path)
    site = "https://owner.github.io/book/"
    links = {link for path in tmp_path.rglob("*.ipynb") for link in links_of(path)}
    assert {link for link in links if not link.startswith(site)} == {"fruit-flies.csv"}
    assert {f"{site}index.html#the-map", f"{site}docs/references.html"} < links
    for path in tmp_path.rglob("*.ipynb"):
        cells = nbformat.read(path, as_version=4).cells
        first = next(cell.source for cell in cells if cell.cell_type == "code")
        assert "https://github.com/Owner/book/archive/HEAD.zip" in first
        assert "s3cret" not in first


def test_no_student_notebook_needs_a_name_from_a_solution(pack):
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select=F821"]
    result = subprocess.run([*command, *pack.rglob("*.ipynb")], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_the_set_up_cell_keeps_a_file_that_is_there(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.csv").write_text("mine")
    set_up({"numpy": "not a requirement"}, {"mine.csv": "theirs", "new.csv": "\ufeffa;b\r\n"})
    assert Path("mine.csv").read_text() == "mine"
    assert Path("new.csv").read_bytes() == b"\xef\xbb\xbfa;b\r\n"


def test_the_set_up_cell_says_what_to_do_when_it_cannot_install(tmp_path):
    with pytest.raises(RuntimeError, match="notebooks.zip"):
        set_up({"not_installed": str(tmp_path / "no-such.whl")}, {})


def test_chromium_is_sought_on_the_path_then_among_playwrights_browsers(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    own, system = tmp_path / "playwrights", tmp_path / "chromium"
    playwright = SimpleNamespace(chromium=SimpleNamespace(executable_path=str(own)))
    with pytest.raises(chromium.NoChromiumError, match="playwright install chromium"):
        chromium.find(playwright)
    own.touch()
    assert chromium.find(playwright) == str(own)
    system.touch(mode=0o755)
    assert chromium.find(playwright) == str(system)
