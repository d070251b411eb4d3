"""Imports between the package's folders run one way."""

import ast
from pathlib import Path

import pytest

import fact2k

PACKAGE = Path(fact2k.__file__).parent

#: A folder or top-level module may import only from itself and from earlier rows.
LAYERS = [
    {"words"},
    {"errors"},
    {"theory"},
    {"design", "examples", "files"},
    {"columns"},
    {"experiment"},
    {"estimators"},
    {"results"},
    {"randomization", "screening"},
    {"analyze"},
    {"planning", "plots"},
]
MEMBERS = sorted(set().union(*LAYERS))


def imports(member):
    """The other folders and top-level modules that one imports, even inside a function."""
    found = set()
    for path in [*PACKAGE.glob(f"{member}.py"), *PACKAGE.glob(f"{member}/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path.name} has a relative import"
                found |= {f"{node.module}.{alias.name}" for alias in node.names}
    ours = [name.split(".") for name in found if name.split(".")[0] == "fact2k"]
    return {names[1] if names[1:] else "__init__" for names in ours} - {member}


def test_every_folder_has_a_layer():
    found = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {name.removesuffix(".py") for name in found} == {"__init__", *MEMBERS}


@pytest.mark.parametrize("member", MEMBERS)
def test_a_folder_imports_only_from_lower_layers(member):
    row = next(row for row, layer in enumerate(LAYERS) if member in layer)
    assert imports(member) <= set().union(*LAYERS[:row])


def test_the_paper_s_formulas_need_only_the_package_s_errors():
    assert imports("theory") == {"errors"}
