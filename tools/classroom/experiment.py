"""The class experiment: one hidden Science Table, and a random assignment for each student."""

import hashlib
import secrets
from pathlib import Path

import nbformat
import numpy as np

from fact2k.theory import Population
from tools.classroom import roster
from tools.classroom.folder import EXPERIMENT, REPOSITORY, ClassroomError
from tools.course.standalone import stand_alone

TEMPLATE = Path(__file__).resolve().with_name(f"{EXPERIMENT}.ipynb")
FACTORS = ("quiz", "group")
CELLS = [("no", "no"), ("no", "yes"), ("yes", "no"), ("yes", "yes")]
SIZES = (16, 16, 16, 16)


def science_table(seed: str) -> Population:
    """The quiz adds the same to every score, while the group helps some units and harms others.

    Neyman's estimator is then unbiased for the variance of the first main effect, and is on
    average about four times that of the second, which even a small class can see.
    """
    random, units = _random(seed, "table"), sum(SIZES)
    ability, liking = (random.normal(size=units) for _ in range(2))
    quiz = random.randint(3, 9)
    group = random.uniform(2, 8) + 14 * (liking - liking.mean()) / liking.std()
    middle = random.uniform(50, 60) + 4 * (ability - ability.mean()) / ability.std()
    alone, together = np.round(middle - group / 2), np.round(middle + group / 2)
    return Population(np.column_stack([alone, together, alone + quiz, together + quiz]))


def observed(seed: str, id: str) -> np.ndarray:
    """Return a student's scores, with a row for each cell. They depend on no other student."""
    cells = np.repeat(range(len(SIZES)), SIZES)
    assignment = _random(seed, f"assignment {id}").permutation(cells)
    scores = science_table(seed).observe(assignment)
    # Sorting hides which unit is which, so that students cannot piece the table's rows together.
    return np.array([np.sort(scores[assignment == cell]) for cell in range(len(SIZES))])


def _random(seed: str, purpose: str) -> np.random.RandomState:
    """RandomState, unlike Generator, gives the same numbers in every version of NumPy."""
    digest = hashlib.sha256(f"{seed}\n{purpose}".encode()).digest()
    return np.random.RandomState(np.frombuffer(digest, dtype="<u4"))


def read_seed(folder: Path) -> str:
    """Return the secret seed, after checking that it gave the notebooks that were handed out."""
    path = folder / "seed.txt"
    seed = path.read_text(encoding="utf-8-sig").strip() if path.exists() else ""
    for handout in sorted((folder / EXPERIMENT).glob("*.ipynb")):
        data = _data_cell(seed, handout.stem)
        if data not in [cell.source for cell in nbformat.read(handout, 4).cells]:
            raise ClassroomError(
                f"{path} does not give the data in {handout}. Put the earlier seed back, or move "
                f"{handout.parent} away to start a new experiment."
            )
    return seed


def hand_out(folder: Path) -> None:
    students = roster.load(folder)
    if not (seed := read_seed(folder)):
        seed = secrets.token_hex(16)
        (folder / "seed.txt").write_text(seed + "\n")
        print(f"A new secret seed is in {folder / 'seed.txt'}.")
    destination = folder / EXPERIMENT
    destination.mkdir(exist_ok=True)
    notebook = stand_alone(nbformat.read(TEMPLATE, 4), TEMPLATE.relative_to(REPOSITORY).as_posix())
    (data,) = (cell for cell in notebook.cells if cell.get("id") == "data")
    new = [each.id for each in students if not (destination / f"{each.id}.ipynb").exists()]
    for id in new:
        data.source = _data_cell(seed, id)
        nbformat.write(notebook, destination / f"{id}.ipynb")
    print(f"{destination} has a notebook for each of {len(students)} students ({len(new)} new).")


def _data_cell(seed: str, id: str) -> str:
    rows = zip(CELLS, observed(seed, id).astype(int).tolist(), strict=True)
    lines = [f'    ("{quiz}", "{group}"): {scores},' for (quiz, group), scores in rows]
    return "\n".join([f'student = "{id}"', "scores = {", *lines, "}"])
