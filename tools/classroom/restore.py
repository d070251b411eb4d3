"""Put a student's work into a clean copy of the notebook that was handed out.

nbgrader trusts a submission's metadata, so a test that is deleted, duplicated or tagged to be
skipped can get the wrong mark. Here only the text of cells and their pictures are taken over.
"""

import copy
from collections import defaultdict
from typing import Any

from nbformat import NotebookNode, ValidationError, v4, validate
from nbgrader.preprocessors import NbGraderPreprocessor
from nbgrader.utils import is_grade, is_solution, is_task

RUBRIC_TAG = "rubric"


def grade_id(cell: NotebookNode) -> str:
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def is_copy_of(handout: NotebookNode, cells: list[NotebookNode]) -> bool:
    """Whether cells come from this problem set, to judge by their text or else by their names."""
    given = {_text(cell) for cell in handout.cells if not is_solution(cell)}
    if 3 * len(given & set(map(_text, cells))) > len(given):
        return True
    names = {cell.grade_id for cell in cells} - {""}
    return len(names) > 1 and names <= set(map(grade_id, handout.cells))


def restore(
    cells: list[NotebookNode], handout: NotebookNode, source: NotebookNode
) -> tuple[NotebookNode, list[str]]:
    """Return the notebook to mark, and the names of the tests that the student had changed."""
    found, added = _align(cells, handout.cells)
    notebook = copy.deepcopy(handout)
    given, notebook.cells = notebook.cells, list(added[-1])
    changed = []
    for i, (cell, model) in enumerate(zip(given, source.cells, strict=True)):
        if is_solution(cell):
            _fill(cell, found.get(i), may_be_elsewhere=any(added.values()))
        elif is_grade(cell) and i not in found:
            changed.append(grade_id(cell))
        notebook.cells += [cell, *added[i]]
        is_by_hand = is_task(cell) or (is_solution(cell) and is_grade(cell))
        if is_by_hand or "BEGIN MARK SCHEME" in model.source:
            notebook.cells.append(_rubric(model))
    notebook.nbformat_minor = 5
    for i, cell in enumerate(notebook.cells):
        cell.id = f"cell-{i}"
    return notebook, changed


def _text(cell: NotebookNode) -> str:
    return " ".join(cell.source.split())


def _align(
    cells: list[NotebookNode], given: list[NotebookNode]
) -> tuple[dict[int, NotebookNode], dict[int, list[NotebookNode]]]:
    """Return the student's version of each given cell, and their own cells that follow it.

    An answer is known by its name, and any other cell by its text. So a given cell that was
    edited, perhaps to add an import, counts as the student's own and runs before the original.
    """
    answers = {grade_id(cell): i for i, cell in enumerate(given) if is_solution(cell)}
    fixed = [None if is_solution(cell) else _text(cell) for cell in given]
    found: dict[int, NotebookNode] = {}
    added = defaultdict(list)
    place = -1
    for cell in cells:
        places = [i for i, text in enumerate(fixed) if text == _text(cell)]
        if cell.grade_id in answers:
            places = [answers[cell.grade_id]]
        if free := [i for i in places if i not in found]:
            place = free[0]
            found[place] = cell
        elif cell.source.strip() and _text(cell) not in fixed:
            own = v4.new_code_cell() if cell.cell_type == "code" else v4.new_markdown_cell()
            _copy_work(cell, own)
            added[place].append(own)
    return found, added


def _fill(cell: NotebookNode, answer: NotebookNode | None, may_be_elsewhere: bool) -> None:
    """nbgrader gives 0 to an answer that is as it was handed out, and leaves others to be read."""
    comment = "# " if cell.cell_type == "code" else ""
    if answer is None:
        cell.source = f"{comment}(This cell was missing.)"
    elif _text(answer) != _text(cell):
        _copy_work(answer, cell)
    elif may_be_elsewhere and is_grade(cell):
        cell.source += f"\n\n{comment}(The answer may be in a cell that was added or edited.)"


def _copy_work(theirs: NotebookNode, cell: NotebookNode) -> None:
    cell.source = theirs.source
    if cell.cell_type == "markdown" and theirs.get("attachments"):  # a photograph of a proof
        cell.attachments = theirs.attachments
        try:
            validate(cell, "markdown_cell", version=4, version_minor=5)
        except ValidationError:
            del cell["attachments"]


def _rubric(model: NotebookNode) -> NotebookNode:
    lines = model.source.splitlines()
    markers = ("BEGIN SOLUTION", "END SOLUTION", "BEGIN MARK SCHEME", "END MARK SCHEME")
    lines = ["" if any(marker in line for marker in markers) else line for line in lines]
    if model.cell_type == "code":
        lines = ["```python", *lines, "```"]
    text = "\n".join(["---", "**Model answer and rubric**", "", *lines, "", "---"])
    return v4.new_markdown_cell(text, metadata={"tags": [RUBRIC_TAG]})


class RemoveRubrics(NbGraderPreprocessor):
    """The rubrics are for the formgrader, and must not reach the students' feedback."""

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        nb.cells = [cell for cell in nb.cells if RUBRIC_TAG not in cell.metadata.get("tags", [])]
        return nb, resources
