"""From the files that were handed in to marks and feedback, through nbgrader's gradebook."""

import hashlib
import json
import os
import shutil
import sys
from functools import partial
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.api import Grade, Gradebook, MissingEntry
from nbgrader.converters import Autograde, GenerateFeedback
from nbgrader.utils import is_grade, is_task

from tools.classroom import roster, sets
from tools.classroom.execute import STOPPED
from tools.classroom.folder import REPOSITORY, ClassroomError, write_marks
from tools.classroom.restore import grade_id, is_copy_of, restore
from tools.classroom.submissions import Submission, collect


class ProblemSet:
    """One problem set in one class. nbgrader's own folders and gradebook are under `root`."""

    def __init__(self, folder: Path, wanted: str) -> None:
        source = sets.find(folder, wanted)
        self.folder, self.name, self.root = folder, source.stem, folder / "nbgrader"
        self.students = roster.load(folder)
        self.config = sets.settings(self.root)
        self.source, self.handout = (
            nbformat.read(path, 4) for path in sets.generate(source, self.root)
        )
        graded = [cell for cell in self.handout.cells if is_grade(cell) or is_task(cell)]
        self.points = {grade_id(cell): cell.metadata.nbgrader.points for cell in graded}

    def mark(self, timeout: int, again: bool) -> list[str]:
        """Run what is new, and write the marks. Return the students whose marks are complete."""
        self.config.Execute.timeout = timeout
        fits = partial(is_copy_of, self.handout)
        submissions = collect(self.folder, self.name, self.students, fits)
        rows = []
        for student in self.students:
            submission = submissions[student.id]
            rows.append(self._row(student, submission, again))
            print(f"{student.id}: {rows[-1]['status']}.", *submission.notes, flush=True)
        print(f"The marks are in {write_marks(self.folder, self.name, rows)}.")
        return [str(row["id"]) for row in rows if row["status"] == "marked"]

    def write_feedback(self, ids: list[str]) -> None:
        destination = self.folder / "feedback" / self.name
        destination.mkdir(parents=True, exist_ok=True)
        for student in self.students:
            page = destination / f"{student.id}.html"
            page.unlink(missing_ok=True)
            if student.id in ids:  # nbgrader's page would show an unmarked answer as a 0
                sets.run(GenerateFeedback, self.config, self.name, student.id)
                shutil.copy(self._path("feedback", student.id).with_suffix(".html"), page)
        print(f"Feedback for the {len(ids)} students who are fully marked is in {destination}.")

    def _path(self, step: str, id: str) -> Path:
        return self.root / step / id / self.name / f"{self.name}.ipynb"

    def _gradebook(self) -> Gradebook:
        return Gradebook(f"sqlite:///{self.root.resolve() / 'gradebook.db'}")

    def _grades(self, gradebook: Gradebook, id: str) -> list[Grade]:
        try:
            return gradebook.find_submission_notebook(self.name, self.name, id).grades
        except MissingEntry:
            return []

    def _row(
        self, student: roster.Student, submission: Submission, again: bool
    ) -> dict[str, object]:
        status, scores = "nothing to mark" if submission.notes else "nothing handed in", {}
        if submission.file:
            try:
                self._autograde(student, submission, again)
                status, scores = self._scores(student.id, submission.notes)
            except ClassroomError as error:
                status = "could not be marked"
                submission.notes.append(str(error))
        total = sum(scores.values()) if status == "marked" else None
        return {
            "id": student.id,
            "name": student.name,
            "status": status,
            f"total ({sum(self.points.values()):g})": total,
            **{f"{name} ({points:g})": scores.get(name) for name, points in self.points.items()},
            "file": submission.file and submission.file.name,
            "notes": " ".join(submission.notes),
        }

    def _autograde(self, student: roster.Student, submission: Submission, again: bool) -> None:
        notebook, changed = restore(submission.cells, self.handout, self.source)
        if changed:
            submission.notes.append(f"Changed or deleted tests, restored: {', '.join(changed)}.")
        path = self._path("submitted", student.id)
        record = path.with_name("marked.json")
        last = json.loads(record.read_text()) if record.exists() else {}
        now = {"work": _digest(submission.cells), "set": _digest(self.source.cells)}
        if now == last and not again and self._path("autograded", student.id).exists():
            return

        path.parent.mkdir(parents=True, exist_ok=True)
        record.unlink(missing_ok=True)  # so that a run that is cut short is repeated
        nbformat.write(notebook, path)
        with self._gradebook() as gradebook:
            gradebook.update_or_create_student(student.id, last_name=student.name or None)
            grades = self._grades(gradebook, student.id)
            settled = {grade.name for grade in grades if not grade.needs_manual_grade}
        sets.run(Autograde, self.config, self.name, student.id)
        # nbgrader keeps the marks given by hand, but asks for each to be confirmed. That is
        # needed only if the work has changed.
        if now["work"] == last.get("work"):
            with self._gradebook() as gradebook:
                for grade in self._grades(gradebook, student.id):
                    if grade.name in settled and grade.manual_score is not None:
                        grade.needs_manual_grade = False
                gradebook.db.commit()
        record.write_text(json.dumps(now))

    def _scores(self, id: str, notes: list[str]) -> tuple[str, dict[str, float]]:
        """Return the status, and the marks that are known. nbgrader would give 0 for the rest."""
        for cell in nbformat.read(self._path("autograded", id), 4).cells:
            for output in cell.get("outputs", []):
                if output.get("ename") in (STOPPED, "CellTimeoutError"):
                    cause = output.evalue or "The cell ran out of time."
                    notes.append(f"{grade_id(cell) or 'An added cell'}: {cause}")
        with self._gradebook() as gradebook:
            grades = self._grades(gradebook, id)
            known = [g for g in grades if g.auto_score is not None or g.manual_score is not None]
            scores = {grade.name: grade.score for grade in known}
            doubtful = [grade.name for grade in known if grade.needs_manual_grade]
        if doubtful:
            notes.append(f"Confirm the marks given to an earlier attempt: {', '.join(doubtful)}.")
        if over := [name for name, score in scores.items() if score > self.points[name]]:
            notes.append(f"More than full marks: {', '.join(over)}.")
        is_complete = len(scores) == len(self.points) and not doubtful
        return "marked" if is_complete else "to mark by hand", scores


def _digest(cells: list[NotebookNode]) -> str:
    work = [(cell.source, cell.get("attachments"), cell.get("metadata")) for cell in cells]
    return hashlib.sha256(json.dumps(work).encode()).hexdigest()


def open_formgrader(folder: Path, options: list[str]) -> None:
    """Become a Jupyter server that opens on nbgrader's pages for marking by hand."""
    root = (folder / "nbgrader").resolve()
    if not (root / "autograded").exists():
        raise ClassroomError("There is nothing to mark by hand yet. First run: make marks SET=1")
    (root / "nbgrader_config.py").write_text(
        "from pathlib import Path\n\nfrom tools.classroom.sets import settings\n\n"
        "c.merge(settings(Path(__file__).parent))\n"
    )
    os.chdir(root)
    command = [sys.executable, "-m", "jupyterlab", "--LabApp.default_url=/formgrader/gradebook"]
    os.execve(sys.executable, command + options, os.environ | {"PYTHONPATH": str(REPOSITORY)})
