"""The problem sets are well formed, and their tests give the right marks.

Cells run in this process, without nbgrader, so that the checks are quick. The file
attempts/<set>.toml holds answers that a student might give. Each ``[[attempt]]`` has the ``cell``
that it answers, ``why`` it is there, whether it is ``right``, and either the cell's whole
``source`` or ``replace``: pairs of old and new text in the model answer.
"""

import re
import tomllib
import warnings
from functools import cache
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest

SETS = sorted((Path(__file__).parents[2] / "problem-sets").glob("*.ipynb"))
ATTEMPTS = Path(__file__).parent / "attempts"
KINDS = {"Prove", "Compute", "Simulate", "Design", "Analyse"}
PROBLEM = re.compile(r"## Problem (\d+)\. (\w+): .+ \((\d+) points\)$", re.MULTILINE)
POINTS = re.compile(r"\((\d+) points?\)")
RUBRIC_ITEM = re.compile(r"^- (\d+) for ", re.MULTILINE)
SOLUTION = re.compile(r"### BEGIN SOLUTION\n.*?### END SOLUTION", re.DOTALL)
HIDDEN = re.compile(r"### BEGIN HIDDEN TESTS\n.*?### END HIDDEN TESTS", re.DOTALL)
MYST = re.compile(r"^:::|^```\{|^\(\S+\)=$|\{[a-z:]+\}`", re.MULTILINE)

every_set = pytest.mark.parametrize("path", SETS, ids=lambda path: path.stem)


@pytest.fixture(autouse=True)
def no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@cache
def read(path):
    return nbformat.read(path, as_version=4)


def cells(path, cell_type):
    return [cell for cell in read(path).cells if cell.cell_type == cell_type]


def name(cell):
    return cell.metadata.nbgrader.grade_id


def points(cell):
    return cell.metadata.nbgrader.get("points", 0)


def role(cell):
    return {
        (False, False): "given",
        (True, False): "answer",  # marked by the tests that follow it
        (False, True): "test",
        (True, True): "written",  # marked by the instructor
    }[cell.metadata.nbgrader.solution, cell.metadata.nbgrader.grade]


def questions(path):
    """Each answer that a program marks, by name: the given code above it, itself and its tests."""
    found, given = {}, []
    for cell in cells(path, "code"):
        if role(cell) == "given":
            given = [*given, cell]
        elif role(cell) == "answer":
            tests = []
            found[name(cell)] = given, cell, tests
        elif role(cell) == "test":
            tests.append(cell)
    return found


def run(source, names, on_warning="ignore"):
    """Run a cell, and return the error that it raised, if any."""
    with warnings.catch_warnings():
        warnings.simplefilter(on_warning)
        try:
            exec(source, names)
        except Exception as error:
            return error
    return None


def run_test(cell, names):
    # Our marking forgives a warning, but nbgrader on its own gives such a test no marks.
    return run(cell.source, names, on_warning="error")


def errors_alone(path, question, source):
    """Run one answer and no other. Each of its tests sees only the names that it defines."""
    given, _, tests = questions(path)[question]
    names = {}
    for cell in given:
        exec(cell.source, names)
    before = dict(names)
    assert run(source, names) is None
    own = {key: value for key, value in names.items() if before.get(key, before) is not value}
    return [error for test in tests if (error := run_test(test, dict(own)))]


def attempts(path):
    file = ATTEMPTS / f"{path.stem}.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))["attempt"] if file.exists() else []


def anchors(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".ipynb":
        text = "\n".join(cell.source for cell in cells(path, "markdown"))
    headings = re.findall(r"^#+ (.+)$", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_set
def test_the_notebook_is_in_nbgrader_s_format(path):
    notebook = read(path)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    assert notebook.cells[0].source.startswith(f"# Problem set {path.stem.split('-')[0]}: ")
    assert len({name(cell) for cell in notebook.cells}) == len(notebook.cells)
    for cell in notebook.cells:
        assert cell.metadata.nbgrader.schema_version == 3, name(cell)
        assert cell.metadata.nbgrader.locked == (role(cell) in ("given", "test")), name(cell)
        assert (points(cell) > 0) == (role(cell) in ("test", "written")), name(cell)
        assert not cell.get("outputs") and not cell.get("execution_count"), name(cell)


@every_set
def test_solutions_and_hidden_tests_lie_between_their_markers(path):
    for cell in read(path).cells:
        assert bool(SOLUTION.search(cell.source)) == cell.metadata.nbgrader.solution, name(cell)
        assert bool(HIDDEN.search(cell.source)) == (role(cell) == "test"), name(cell)
        handed_out = HIDDEN.sub("", SOLUTION.sub("", cell.source))
        assert not re.search("(BEGIN|END) (SOLUTION|HIDDEN)", handed_out), name(cell)
        if role(cell) == "test":
            assert "assert" in handed_out, f"{name(cell)} has no visible check"
        if role(cell) == "written":
            assert "rubric" in cell.source.lower(), name(cell)
            assert "rubric" not in handed_out.lower(), name(cell)
            assert cell.cell_type == "code" or not handed_out.strip(), name(cell)


@every_set
def test_the_points_add_up_to_what_the_headings_say(path):
    problems = []
    for cell in read(path).cells:
        if heading := PROBLEM.match(cell.source):
            problems.append((heading, []))
        if problems:
            problems[-1][1].append(cell)
    for number, (heading, own) in enumerate(problems, start=1):
        text = "\n".join(cell.source for cell in own if role(cell) == "given")
        worth, *parts = map(int, POINTS.findall(text))
        assert int(heading[1]) == number
        assert sum(map(points, own)) == worth, heading[0]
        assert not parts or sum(parts) == worth, heading[0]
    assert {heading[2] for heading, _ in problems} == KINDS
    assert sum(map(points, read(path).cells)) == 100


@every_set
def test_each_rubric_adds_up_to_its_answer_s_points(path):
    for cell in cells(path, "markdown"):
        assert sum(map(int, RUBRIC_ITEM.findall(cell.source))) == points(cell), name(cell)


@every_set
def test_links_lead_to_headings_that_exist(path):
    text = "\n".join(cell.source for cell in cells(path, "markdown"))
    links = re.findall(r"\]\((\.\./[^)#]+)#?([^)]*)\)", text)
    assert links
    for file, anchor in links:
        target = (path.parent / file).resolve()
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


@every_set
def test_the_text_is_plain_markdown(path):
    for cell in cells(path, "markdown"):
        assert not MYST.search(cell.source), name(cell)
        assert all(line == "$$" for line in cell.source.splitlines() if "$$" in line), name(cell)
        assert cell.source.count("$") % 2 == 0, name(cell)


@every_set
def test_the_model_answers_earn_every_point(path):
    names = {}
    for cell in cells(path, "code"):
        error = run_test(cell, names) if role(cell) == "test" else run(cell.source, names)
        assert error is None, name(cell)


@every_set
def test_a_blank_earns_nothing(path):
    names = {}
    for cell in cells(path, "code"):
        error = run(SOLUTION.sub("raise NotImplementedError()", cell.source), names)
        if role(cell) == "given":
            assert error is None, name(cell)
        if role(cell) == "test":
            assert error is not None, name(cell)


@every_set
def test_no_mark_depends_on_another_answer(path):
    for question, (_, answer, tests) in questions(path).items():
        assert tests, f"nothing marks {question}"
        assert errors_alone(path, question, answer.source) == [], question


@every_set
def test_every_answer_has_a_right_and_a_wrong_attempt(path):
    tried = {(attempt["cell"], attempt["right"]) for attempt in attempts(path)}
    assert tried == {(question, right) for question in questions(path) for right in (True, False)}


@pytest.mark.parametrize(
    ("path", "attempt"),
    [
        pytest.param(path, attempt, id=f"{path.stem}: {attempt['cell']}: {attempt['why']}")
        for path in SETS
        for attempt in attempts(path)
    ],
)
def test_an_attempt_gets_its_true_mark(path, attempt):
    assert ("source" in attempt) != ("replace" in attempt)
    _, answer, _ = questions(path)[attempt["cell"]]
    source = attempt.get("source", answer.source)
    for old, new in attempt.get("replace", []):
        assert old in source
        source = source.replace(old, new)
    errors = errors_alone(path, attempt["cell"], source)
    if attempt["right"]:
        assert errors == []
    else:
        assert errors and all(isinstance(error, AssertionError) for error in errors), errors
