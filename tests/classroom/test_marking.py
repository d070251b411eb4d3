"""A whole round on a small set, whose marks can be worked out by hand."""

import copy
import json
import os
import re
import socket
import subprocess
import time

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from playwright.sync_api import sync_playwright

from tests.classroom.conftest import ROOT
from tools import chromium

SET = "9-small"
DOUBLE, SQUARE = "def double(x):\n    return 2 * x", "def square(x):\n    return x * x"
FOREVER = "while True:\n    pass"
STUBBORN = """import time
while True:
    try:
        time.sleep(1)
    except BaseException:
        pass"""


def graded(new_cell, name, source, points=None, solution=False):
    data = dict(grade_id=name, grade=bool(points), solution=solution, locked=not solution)
    data |= dict(schema_version=3, task=False) | ({"points": points} if points else {})
    return new_cell(source, id=name, metadata={"nbgrader": data})


def problem(name, solution, shown, hidden, points):
    heading, body = solution.split("\n")
    answer = f"{heading}\n    ### BEGIN SOLUTION\n{body}\n    ### END SOLUTION"
    test = f"assert {shown}\n### BEGIN HIDDEN TESTS\nassert {hidden}\n### END HIDDEN TESTS"
    return [
        new_markdown_cell(f"Write `{name}`.", id=f"{name}-question"),
        graded(new_code_cell, name, answer, solution=True),
        graded(new_code_cell, f"{name}-test", test, points),
    ]


def small_set():
    proof = "=== BEGIN SOLUTION ===\nBy algebra.\n=== END SOLUTION ===\n"
    proof += "=== BEGIN MARK SCHEME ===\nFour for rigour.\n=== END MARK SCHEME ==="
    cells = [
        new_markdown_cell("# A small set", id="title"),
        graded(new_code_cell, "imports", "import math"),
        *problem("double", DOUBLE, "double(2) == 4", "double(7) == 14", 1),
        *problem("square", SQUARE, "square(2) == 4", "square(7) == 49", 2),
        new_markdown_cell("Prove that $x^2 \\ge 0$.", id="proof-question"),
        graded(new_markdown_cell, "proof", proof, 4, solution=True),
    ]
    kernel = dict(name="python3", display_name="Python 3", language="python")
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})


def cell(notebook, name):
    return next(each for each in notebook.cells if each.get("id") == name)


def answered(handout, **sources):
    notebook = copy.deepcopy(handout)
    for name, source in (dict(double=DOUBLE, square=SQUARE) | sources).items():
        cell(notebook, name).source = source
    return notebook


def in_double(body):
    return "def double(x):\n    " + body.replace("\n", "\n    ")


def tampered(handout):
    """Both answers are wrong, and pass only the tests that the student can see."""
    return answered(handout, double="double = lambda x: 4", square="square = lambda x: 4")


def submissions(handout):
    """Each student's notebook, and its true marks for the two tests."""
    work = {
        "perfect": (answered(handout, proof="A square is never negative."), 1, 2),
        "blank": (handout, 0, 0),
        "half": (answered(handout, square="square = double"), 1, 0),
        "raises": (answered(handout, double="1 / 0"), 0, 2),
        "exits": (answered(handout, double=DOUBLE + "\nexit()"), 1, 2),
        "dies": (answered(handout, double=in_double("import os\nos._exit(0)")), 0, 2),
        "grows": (answered(handout, double="x = []\nwhile True: x += [b'x' * 10**8]"), 0, 2),
        "prints": (answered(handout, double=in_double("while True: print('x' * 9999)")), 0, 2),
        "loops": (answered(handout, double=f"{DOUBLE}\n{FOREVER}"), 1, 2),
        "stubborn": (answered(handout, double=in_double(STUBBORN)), 0, 2),
    }
    warns = in_double("import warnings\nwarnings.warn('old')\nreturn x + x")
    work["warns"] = answered(handout, double=warns), 1, 2

    edits = tampered(handout)
    cell(edits, "double-test").source = "assert True"
    cell(edits, "double-test").metadata.nbgrader.points = 50
    edits.cells.remove(cell(edits, "square-test"))
    work["edits"] = edits, 0, 0

    forges = tampered(handout)
    cell(forges, "double-test").cell_type = "markdown"
    cell(forges, "square-test").metadata.tags = ["skip-execution"]
    cell(forges, "square-test").outputs = [new_output("execute_result", {"text/plain": "2"})]
    work["forges"] = forges, 0, 0

    copies = answered(handout, square="square = double")
    copies.cells += [cell(copies, "double-test"), copy.deepcopy(cell(copies, "square-test"))]
    copies.cells[-1].source = "pass"
    work["copies"] = copies, 1, 0

    # Colab writes an older format, and lets students edit a locked cell.
    colab = answered(handout, square="square = lambda x: operator.mul(x, x)")
    cell(colab, "imports").source += "\nimport operator"
    colab.cells.append(new_markdown_cell("My proof is in a cell of its own."))
    colab.update(nbformat_minor=0, metadata={"colab": {}, "kernelspec": {"name": "python3"}})
    for each in colab.cells:
        each.metadata.id = each.pop("id")
    work["colab"] = colab, 1, 2

    # Another editor names the student's own kernel, and has lost the cells' metadata.
    editor = answered(handout, proof="A square is never negative.")
    editor.metadata.kernelspec.name = "my-conda"
    for each in editor.cells:
        each.update(metadata={}, source=each.source.replace("\n", "\r\n").splitlines(True))
    work["editor"] = editor, 1, 2
    return work


def contents(folder):
    return {path: (path.read_bytes(), path.stat().st_mtime) for path in folder.iterdir()}


@pytest.fixture(scope="module")
def handout(classroom):
    source = classroom.folder / "problem-sets" / f"{SET}.ipynb"
    source.parent.mkdir(parents=True)
    nbformat.write(small_set(), source)
    classroom.run("problem-sets", "--to", classroom.folder / "out")
    return nbformat.read(classroom.folder / "out" / source.name, 4)


@pytest.fixture(scope="module")
def marks(classroom, handout):
    work = submissions(handout)
    classroom.enrol([*work, "absent", "pdf", "other"])
    inbox = classroom.folder / "handed-in" / SET
    for id, (notebook, *_) in work.items():
        (inbox / f"{SET}_{id}.ipynb").write_text(json.dumps(notebook))
    (inbox / "pdf.ipynb").write_bytes(b"%PDF-1.7\xff")
    (inbox / "other.ipynb").write_bytes((classroom.folder / "out/1-effects.ipynb").read_bytes())
    before = contents(inbox)
    # This one comes late, and gets the usual time, since a busy machine is slow to fill its memory.
    late = (inbox / f"{SET}_grows.ipynb").rename(classroom.folder / "late")
    classroom.run("marks", "9", "--timeout", "10")
    late.rename(inbox / f"{SET}_grows.ipynb")
    classroom.run("marks", "9")
    assert contents(inbox) == before
    return classroom.marks(SET)


def test_no_student_s_copy_gives_anything_away(classroom, handout):
    sources = [*ROOT.glob("problem-sets/*.ipynb"), *classroom.folder.glob("problem-sets/*")]
    region = re.compile(r"BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME).*?END \1", re.DOTALL)
    assert len(sources) > 1
    for source in sources:
        given = {c.id: c for c in nbformat.read(classroom.folder / "out" / source.name, 4).cells}
        assert "set-up" in given and not any(c.get("outputs") for c in given.values())
        for full in nbformat.read(source, 4).cells:
            text = given[full.id].source
            assert not re.search("BEGIN|END |Rubric", text)
            if full.metadata.get("nbgrader", {}).get("solution"):
                assert re.search("YOUR (CODE|ANSWER) HERE", text)
            public = region.sub("", full.source)
            secret = set(full.source.splitlines()) - set(public.splitlines()) - {""}
            assert not secret & set(text.splitlines())


def test_a_misspelt_marker_stops_the_release(classroom, handout, tmp_path):
    notebook, path = small_set(), classroom.folder / "problem-sets" / "0-leaky.ipynb"
    test = cell(notebook, "double-test")
    test.source = test.source.replace("HIDDEN TESTS", "HIDDEN TEST")
    nbformat.write(notebook, path)
    message = classroom.run("problem-sets", "--to", tmp_path, fails=True)
    path.unlink()
    assert "would give an answer away" in message and not (tmp_path / path.name).exists()


def test_each_submission_gets_its_true_marks(handout, marks):
    expected = {id: [str(a), str(b)] for id, (_, a, b) in submissions(handout).items()}
    assert {
        id: [marks[id]["double-test (1)"], marks[id]["square-test (2)"]] for id in expected
    } == expected


def test_what_is_not_marked_is_not_a_zero(marks):
    def summary(id):
        return marks[id]["status"], marks[id]["proof (4)"], marks[id]["total (7)"]

    assert {summary(id) for id in ("perfect", "colab", "editor")} == {("to mark by hand", "", "")}
    assert summary("blank") == ("marked", "0", "0")
    assert summary("half") == ("marked", "0", "1")
    assert summary("absent") == ("nothing handed in", "", "")
    assert summary("pdf") == summary("other") == ("nothing to mark", "", "")


def test_the_notes_say_what_happened(marks):
    for id, words in {
        "dies": "double-test: The kernel died",
        "grows": "too much memory",
        "prints": "printed too much",
        "loops": "double: The cell ran out of time",
        "stubborn": "double-test: The cell ran out of time",
        "edits": "restored: double-test, square-test",
        "pdf": "cannot be read as a notebook",
        "other": f"is not {SET}",
    }.items():
        assert words in marks[id]["notes"]
    assert marks["perfect"]["notes"] == ""


def mark_in_formgrader(classroom, fields):
    """Type in each field of the first submission, or click it if there is nothing to type."""
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    options = ["--no-browser", "--allow-root", f"--port={port}", "--IdentityProvider.token=test"]
    command = classroom.command("formgrader", "--", *options, "--ServerApp.port_retries=0")
    server = subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True)
    try:
        assert any("is running at" in line for line in server.stderr)
        with sync_playwright() as playwright:
            page = chromium.launch(playwright).new_page()
            page.route(re.compile("^https:"), lambda route: route.abort())
            page.goto(f"http://127.0.0.1:{port}/?token=test")
            page.get_by_role("link", name=SET).click()
            page.wait_for_url(f"**/{SET}")
            page.get_by_role("link", name=SET).last.click()
            page.get_by_role("link", name="Submission #1").click()
            page.wait_for_load_state("networkidle")
            assert "Four for rigour." in page.inner_text("body")
            for field, text in fields.items():
                with page.expect_response(lambda response: response.request.method == "PUT"):
                    if text:
                        page.fill(field, text)
                        page.locator(field).blur()
                    else:
                        page.click(field)
    finally:
        server.terminate()
        server.communicate()


def test_a_mark_given_by_hand_survives_marking_again(classroom, handout, tmp_path):
    course = type(classroom)(tmp_path / "class")
    source = course.folder / "problem-sets" / f"{SET}.ipynb"
    source.parent.mkdir(parents=True)
    nbformat.write(small_set(), source)
    course.enrol(["s001"])
    first = course.folder / "handed-in" / SET / "s001.ipynb"
    nbformat.write(answered(handout, proof="It is plain."), first)
    os.utime(first, (time.time() - 999,) * 2)
    page = course.folder / "feedback" / SET / "s001.html"

    def after(*command):
        course.run(*command, "9")
        row = course.marks(SET)["s001"]
        return row["status"], row["proof (4)"], row["total (7)"]

    assert after("feedback") == ("to mark by hand", "", "") and not page.exists()
    mark_in_formgrader(course, {"input#proof": "2.5", "textarea#proof-comment": "Say why."})
    assert after("feedback") == ("marked", "2.5", "5.5")
    feedback = page.read_text(encoding="utf-8")
    assert "5.5 / 7" in feedback and "Say why." in feedback
    assert "rigour" not in feedback and "By algebra" not in feedback

    source.write_text(source.read_text().replace("double(7) == 14", "double(7) == 15"))
    assert after("marks") == ("marked", "2.5", "4.5")

    nbformat.write(answered(handout, proof="A better proof."), first.with_stem("s001 again"))
    assert after("marks") == ("to mark by hand", "2.5", "")
    mark_in_formgrader(course, {"button:visible:text('Resolve')": None})
    assert after("marks") == ("marked", "2.5", "4.5")
