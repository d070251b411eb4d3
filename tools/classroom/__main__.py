"""Run from the repository's root: python -m tools.classroom --help"""

import argparse
import os
import sys
import warnings
from pathlib import Path

from _ext.addresses import AddressError, find_site
from tools.classroom import experiment, marking, reveal, roster, sets
from tools.classroom.folder import EXPERIMENT, REPOSITORY, ClassroomError, make_private

NO_SITE = (
    "This copy of the book is not from GitHub, so the notebooks' links to the site and their "
    "installation of fact2k may not work elsewhere. docs/publishing.md says how to set both."
)


def path(text: str) -> Path:
    return Path(text).expanduser()  # zsh does not expand the ~ in ROSTER=~/roster.csv


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.classroom")
    parser.add_argument("--folder", type=path, default="classroom", help="the private folder")
    commands = parser.add_subparsers(dest="command", required=True)

    command = commands.add_parser("problem-sets", help="write the students' copies")
    command.add_argument("--to", type=path, default="_build/problem-sets")
    command = commands.add_parser("roster", help="read the list of students")
    command.add_argument("file", type=path)
    command.add_argument("--id", help="the heading of the column of ids")
    for name, purpose in [("marks", "mark a set"), ("feedback", "also write a page a student")]:
        command = commands.add_parser(name, help=purpose)
        command.add_argument("set", help="a problem set's number or name")
        command.add_argument("--timeout", type=int, default=120, help="seconds for each cell")
        command.add_argument("--again", action="store_true", help="also run what has not changed")
    command = commands.add_parser("formgrader", help="mark by hand in a browser")
    command.add_argument("options", nargs="*", help="Jupyter's options, after --")
    commands.add_parser("experiment", help="write each student's class experiment")
    commands.add_parser("reveal", help="plot the class's intervals against the truth")
    return parser.parse_args()


def main(arguments: argparse.Namespace) -> None:
    folder = arguments.folder
    if arguments.command != "problem-sets":
        make_private(folder)
    if arguments.command in ("problem-sets", "experiment") and not find_site(REPOSITORY):
        print(NO_SITE)
    match arguments.command:
        case "problem-sets":
            sets.release(folder, arguments.to)
        case "roster":
            if not arguments.file.is_file():
                raise ClassroomError(f"'{arguments.file}' is not a file. Give ROSTER= its path.")
            roster.enrol(folder, arguments.file, arguments.id)
            (folder / "problem-sets").mkdir(exist_ok=True)
            for name in (*sets.sources(folder), EXPERIMENT):
                (folder / "handed-in" / name).mkdir(parents=True, exist_ok=True)
        case "marks" | "feedback":
            if arguments.timeout < 1:
                raise ClassroomError("The time for each cell must be at least 1 second.")
            problem_set = marking.ProblemSet(folder, arguments.set)
            complete = problem_set.mark(arguments.timeout, arguments.again)
            if arguments.command == "feedback":
                problem_set.write_feedback(complete)
        case "formgrader":
            marking.open_formgrader(folder, arguments.options)
        case "experiment":
            experiment.hand_out(folder)
        case "reveal":
            reveal.reveal(folder)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="nbgrader")  # on its own use of SQLAlchemy
    sys.stdout.reconfigure(errors="replace")  # for names that the terminal cannot show
    # nbgrader and Jupyter look on the path for programs of this environment.
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    try:
        main(parse())
    except (AddressError, ClassroomError, OSError) as error:
        sys.exit(str(error))
