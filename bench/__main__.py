"""Print the results of docs/benchmark.md. A peer's answer that differs from fact2k's stops it."""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path

from bench import tables
from bench.measure import machine

PAGE = Path(__file__).parents[1] / "docs" / "benchmark.md"
START, END = "<!-- python -m bench --write replaces what follows -->\n", "<!-- up to here -->\n"

#: Each table's heading, its rows, and how many of its columns hold text.
TABLES = {
    "regression": ("Beside regression", tables.regression, 1),
    "tools": ("Beside other tools", tables.other_tools, 2),
    "memory": ("Larger experiments", tables.memory, 1),
}


def markdown(names: Iterable[str]) -> Iterator[str]:
    for name in names:
        heading, rows, text_columns = TABLES[name]
        yield f"\n### {heading}\n\n"
        for number, row in enumerate(rows()):
            yield f"| {' | '.join(row)} |\n"
            if number == 0:
                yield "|" + "---|" * text_columns + "--:|" * (len(row) - text_columns) + "\n"
    yield f"\n{machine()}\n\n"


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench", description=__doc__)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--only", choices=TABLES, help="measure one table")
    choice.add_argument("--write", action="store_true", help="also put the results in the page")
    arguments = parser.parse_args()
    results = ""
    for line in markdown([arguments.only] if arguments.only else TABLES):
        print(line, end="", flush=True)
        results += line
    if arguments.write:
        before, rest = PAGE.read_text(encoding="utf-8").split(START)
        _, after = rest.split(END)
        PAGE.write_text(before + START + results + END + after, encoding="utf-8")


if __name__ == "__main__":
    main()
