"""The problem sets, nbgrader's settings, and the students' copies."""

import logging
import re
import shutil
import tempfile
from pathlib import Path

import nbformat
from nbgrader import preprocessors
from nbgrader.converters import Autograde, GenerateAssignment, GenerateFeedback, NbGraderException
from nbgrader.converters.base import BaseConverter
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config

from tools.classroom.execute import ExecuteEveryCell
from tools.classroom.folder import REPOSITORY, ClassroomError
from tools.classroom.restore import RemoveRubrics
from tools.course.standalone import stand_alone

_MARKER = re.compile(r"^\W*(BEGIN|END)\W+(SOL|HIDDEN|MARK).*", re.IGNORECASE | re.MULTILINE)


def sources(folder: Path) -> dict[str, Path]:
    """Return each set by name. One in the private folder replaces the public one of its name."""
    places = (REPOSITORY / "problem-sets", folder / "problem-sets")
    return {path.stem: path for place in places for path in sorted(place.glob("*.ipynb"))}


def find(folder: Path, wanted: str) -> Path:
    """Return the source of the set that has this name or number."""
    sets = sources(folder)
    found = [path for name, path in sets.items() if wanted in (name, name.split("-")[0])]
    if len(found) != 1:
        raise ClassroomError(f"Give SET= the number or name of one of these: {', '.join(sets)}.")
    return found[0]


def settings(root: Path) -> Config:
    config = Config()
    config.CourseDirectory.root = str(root.resolve())
    # Rubrics go first, or nbgrader would store them and put them back in the students' feedback.
    config.ClearMarkScheme.enforce_metadata = False
    config.GenerateAssignment.preprocessors = [
        preprocessors.ClearMarkScheme,
        *GenerateAssignment.preprocessors.default(),
    ]
    config.Autograde.autograde_preprocessors = [
        ExecuteEveryCell if step is preprocessors.Execute else step
        for step in Autograde.autograde_preprocessors.default()
    ]
    config.GenerateFeedback.preprocessors = [
        RemoveRubrics,
        *GenerateFeedback.preprocessors.default(),
    ]
    return config


def run(command: type[BaseConverter], config: Config, name: str, student: str = "*") -> None:
    """Run one of nbgrader's commands on a set. Its log is shown only if it fails."""
    log = logging.Logger("nbgrader", logging.ERROR)
    lines: list[str] = []
    log.addFilter(lambda record: lines.append(record.getMessage().strip().splitlines()[-1]))
    course = CourseDirectory(config=config, assignment_id=name, student_id=student)
    try:
        command(coursedir=course, config=config.copy(), force=True, log=log).start()
    except NbGraderException:
        causes = [line for line in lines if not line.startswith(("There was an", "Please see"))]
        raise ClassroomError(f"nbgrader failed on {name}: {' '.join(causes or lines)}") from None


def generate(source: Path, root: Path) -> tuple[Path, Path]:
    """Enter a set in nbgrader's course at `root`. Return its copies with and without solutions."""
    name = source.stem
    full, handout = (root / step / name / source.name for step in ("source", "release"))
    full.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(stand_alone(nbformat.read(source, 4), f"problem-sets/{source.name}"), full)
    run(GenerateAssignment, settings(root), name)
    for cell in nbformat.read(handout, 4).cells:
        if marker := _MARKER.search(cell.source):
            raise ClassroomError(f"{source} would give an answer away. Correct {marker[0]!r}.")
    return full, handout


def release(folder: Path, destination: Path) -> None:
    destination.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as root:
        for source in sources(folder).values():
            _, handout = generate(source, Path(root))
            is_private = source.parent != REPOSITORY / "problem-sets"
            print(shutil.copy(handout, destination) + " (your own version)" * is_private)
