"""The commands run as an instructor runs them, in the environment that has nbgrader."""

import csv
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PYTHON = ROOT / ".instructor-venv" / "bin" / "python"


class Classroom:
    def __init__(self, folder):
        self.folder = folder

    def command(self, *arguments):
        if not PYTHON.exists():
            pytest.fail("These tests need the instructor's environment. Run: make problem-sets")
        return [PYTHON, "-m", "tools.classroom", "--folder", self.folder, *arguments]

    def run(self, *arguments, fails=False):
        done = subprocess.run(self.command(*arguments), cwd=ROOT, capture_output=True, text=True)
        assert done.returncode == fails and "Traceback" not in done.stderr, done.stderr
        return done.stdout + done.stderr

    def enrol(self, ids):
        roster = self.folder.with_name("roster.csv")
        roster.write_text("\n".join(["Student ID", *ids]))
        self.run("roster", roster)

    def marks(self, name):
        with open(self.folder / "marks" / f"{name}.csv", encoding="utf-8-sig", newline="") as file:
            return {row["id"]: row for row in csv.DictReader(file)}


@pytest.fixture(scope="module")
def classroom(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        # Or every command and kernel would compile its libraries again.
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        yield Classroom(tmp_path_factory.mktemp("term") / "my class")
