"""The real experiments that the book analyses."""

import re
from importlib.resources import files

import pandas as pd

_FOLDER = files("fact2k.examples")


def load_example(name: str) -> pd.DataFrame:
    """Return the example data set ``name``, such as ``"PigFeed"``, as a new DataFrame.

    An unknown name raises a ``ValueError`` that lists the valid ones.

    >>> load_example("PigFeed").shape
    (12, 3)
    """
    _check_name(name)
    with (_FOLDER / f"{name}.csv").open("rb") as file:
        return pd.read_csv(file)


def describe_example(name: str) -> str:
    """Return a data set's study, columns, assignment, source and terms, as Markdown.

    >>> describe_example("PigFeed").splitlines()[0]
    '## PigFeed'
    """
    _check_name(name)
    readme = (_FOLDER / "README.md").read_text(encoding="utf-8")
    sections = re.split(r"^(?=## )", readme, flags=re.MULTILINE)
    return next(text.strip() for text in sections if text.startswith(f"## {name}\n"))


def _check_name(name: str) -> None:
    stems = (file.name[:-4] for file in _FOLDER.iterdir() if file.name.endswith(".csv"))
    names = sorted(stems, key=str.casefold)
    if name not in names:
        raise ValueError(f"There is no example {name!r}. Choose from: {', '.join(names)}.")
