"""Student notebooks: the chapters with room to answer in place of each solution."""

import inspect
import re
from copy import deepcopy

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from tools.course import self_check
from tools.course.plain_markdown import plain_markdown
from tools.course.standalone import FOLDED, stand_alone

SOLUTION = re.compile(r"^:{3,}\{solution\} +(\S+)", re.MULTILINE)
ANSWER = re.compile(r"^Answer:(.*)$", re.MULTILINE)
NUMBER = re.compile(r"[-+]?\d+(?:\.(\d+))?")


def solved_exercise(cell: NotebookNode) -> str | None:
    """The label of the exercise whose solution in words this cell is."""
    match = SOLUTION.search(cell.source) if cell.cell_type == "markdown" else None
    return match and match[1]


def is_solution_code(cell: NotebookNode) -> bool:
    return "solution" in cell.metadata.get("tags", [])


def printed_answers(cell: NotebookNode) -> list[str]:
    printed = "".join(output.get("text", "") for output in cell.get("outputs", []))
    return [answer.strip() for answer in ANSWER.findall(printed)]


def check_cell(exercise: str, answer: str, cell_id: str) -> NotebookNode:
    number = NUMBER.fullmatch(answer)
    if number is None:
        raise ValueError(f"{exercise}: print a plain decimal after 'Answer:', not {answer!r}")
    decimals = len(number[1] or "")
    key = self_check.fingerprint(exercise, int(answer.replace(".", "")))
    precision = f"to {decimals} decimal{'s' * (decimals > 1)}" if decimals else "as a whole number"
    source = (
        f"my_answer = None  # your answer, {precision}\n"
        f'check_answer(my_answer, "{exercise}", decimals={decimals}, key="{key}")'
    )
    return new_code_cell(source, id=cell_id)


def checker_cell() -> NotebookNode:
    source = "# Run this cell: it defines check_answer.\n" + inspect.getsource(self_check).strip()
    return new_code_cell(source, id="check-answer", metadata=deepcopy(FOLDED))


def without_solutions(chapter: NotebookNode) -> NotebookNode:
    student = deepcopy(chapter)
    cells, exercise, has_checker = [], None, False
    for cell in student.cells:
        if label := solved_exercise(cell):
            exercise = label
            cells.append(new_markdown_cell("*Your answer:*", id=f"{cell.id}-words"))
            cells.append(new_code_cell("# Your code, if you need any", id=f"{cell.id}-code"))
        elif is_solution_code(cell):
            for index, answer in enumerate(printed_answers(cell)):
                if not has_checker:
                    cells.append(checker_cell())
                    has_checker = True
                cells.append(check_cell(exercise, answer, f"{cell.id}-check-{index}"))
        else:
            cells.append(cell)
    student.cells = cells
    return student


def student_version(notebook: NotebookNode, name: str, chapter: int | None) -> NotebookNode:
    """The notebook at the path `name`, for students. The front page has no chapter number."""
    student = without_solutions(notebook)
    if chapter is not None:
        texts = [cell for cell in student.cells if cell.cell_type == "markdown"]
        plain = plain_markdown([cell.source for cell in texts], chapter)
        for cell, source in zip(texts, plain, strict=True):
            cell.source = source
    for cell in student.cells:
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            cell.metadata.cellView = FOLDED["cellView"]
    return stand_alone(student, name)
