"""Store a release's answers. After adding a call, run this from the repository's root:

    git worktree add ../release 79701ba  # 0.2.0; 0.1.0 is da73c83
    PYTHONPATH=../release python tests/released/record.py

Never run it against later code: the stored answers are the promise.
"""

import inspect
import json
import math
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from v0_1_0 import calls as v0_1_0
from v0_2_0 import calls as v0_2_0

import fact2k

FOLDER = Path(__file__).parent
#: Each release has a folder, with its calls and their answers.
CALLS = {"v0_1_0": v0_1_0.CALLS, "v0_2_0": v0_2_0.CALLS}
#: One result of each kind, since the paths of their classes are not public.
RESULTS = {
    "analyze": partial(fact2k.analyze, v0_1_0.BASE, "y", "A"),
    "joint_test": lambda: RESULTS["analyze"]().joint_test(),
    "confidence_region": lambda: RESULTS["analyze"]().confidence_region(),
    "randomization_test": partial(fact2k.randomization_test, v0_1_0.BASE, "y", "A"),
    "lenth": partial(fact2k.lenth, v0_1_0.HALF, "y", list("ABCD")),
    "allocate": partial(fact2k.allocate, 8, sd=(1, 2)),
    "Population": partial(fact2k.Population, np.eye(4)),
}


def plain(value):
    """Return a value as JSON holds it, with 12 digits of each number."""
    if isinstance(value, pd.Series):
        value = value.to_frame()
    if isinstance(value, pd.DataFrame):
        index = {"index names": value.index.names, "index": value.index}
        return plain(index | {"columns": value.columns, "values": [value[c].array for c in value]})
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else str(value)
    if isinstance(value, Fraction):
        return str(value)
    if value is None or isinstance(value, str | int):
        return value
    return [plain(item) for item in value]


def public_functions():
    """Map names to the public functions, and to the public methods of their results."""
    theory = fact2k.theory
    owners = {"theory.": theory, "neyman.": theory.neyman, "regression.": theory.regression}
    owners |= {"": fact2k} | {f"{name}().": type(make()) for name, make in RESULTS.items()}
    return {
        prefix + name: function
        for prefix, owner in owners.items()
        for name, function in inspect.getmembers(owner, inspect.isfunction)
        if name in getattr(owner, "__all__", [name]) and not name.startswith("_")
    }


def parameters(function):
    """Map each parameter of a function to its kind and default."""
    listed = inspect.signature(function).parameters.values()
    return {each.name: [each.kind.name, repr(each.default)] for each in listed}


if __name__ == "__main__":
    if Path(fact2k.__file__).parents[1].samefile(FOLDER.parents[1]):
        raise SystemExit("This is the working copy of fact2k. Put a release on PYTHONPATH.")
    # Version 0.1.0 did not know its own number.
    release = "v" + getattr(fact2k, "__version__", "0.1.0").replace(".", "_")
    functions = public_functions()
    answers = {
        "names": {"fact2k": fact2k.__all__, "theory": fact2k.theory.__all__},
        "parameters": {name: parameters(function) for name, function in functions.items()},
    } | {name: plain(call()) for name, call in CALLS[release].items()}
    lines = [f"{json.dumps(k)}:{json.dumps(v, separators=(',', ':'))}" for k, v in answers.items()]
    (FOLDER / release / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
