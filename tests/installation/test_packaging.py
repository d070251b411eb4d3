"""fact2k as someone gets it who wants the package and not the book."""

import sys
import venv
import zipfile

import nbformat
import pytest

import fact2k
from tests.installation.users import ROOT, run

BOOK_TOOLS = ["matplotlib", "statsmodels", "sympy"]


def test_importing_fact2k_loads_none_of_the_books_tools():
    loaded = run(sys.executable, "-c", "import sys, fact2k; print(*sys.modules)", cwd=ROOT).split()
    assert "fact2k" in loaded
    assert set(loaded).isdisjoint(BOOK_TOOLS)


def wheel(python, folder):
    run(python, "-m", "pip", "wheel", "--no-deps", ROOT, cwd=folder)
    return next(folder.glob("fact2k-*.whl"))


def git_url(python, folder):
    return f"git+{ROOT.as_uri()}"


def test_the_wheel_states_its_version_and_carries_its_licences(tmp_path):
    with zipfile.ZipFile(wheel(sys.executable, tmp_path)) as archive:
        folder = zipfile.Path(archive, f"fact2k-{fact2k.__version__}.dist-info/")
        metadata = (folder / "METADATA").read_text("utf-8")
        texts = "".join(file.read_text() for file in (folder / "licenses/LICENSES").iterdir())
        assert "The fact2k contributors" in (folder / "licenses/LICENSE").read_text()
        assert "fact2k/examples/README.md" in archive.namelist()
    assert "License-Expression: MIT AND GPL-3.0-only" in metadata
    for notice in ("Version 2, June 1991", "Version 3, 29 June 2007", "Kevin Dunn", "Unlimited"):
        assert notice in texts


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_front_pages_example_runs_outside_the_checkout(source, tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    python = tmp_path / "env" / "bin" / "python"
    run(python, "-m", "pip", "install", "--no-compile", source(python, tmp_path), cwd=tmp_path)
    installed = run(python, "-m", "pip", "list", cwd=tmp_path).split()
    assert set(installed).isdisjoint([*BOOK_TOOLS, "jupyter-book"])

    cells = nbformat.read(ROOT / "index.ipynb", as_version=4).cells
    example = next(cell for cell in cells if cell.cell_type == "code")
    # As a notebook does, show the value of the last statement.
    program = f"""
import ast
*start, last = ast.parse({example.source!r}).body
exec(compile(ast.Module(start, []), "example", "exec"))
exec(compile(ast.Interactive([last]), "example", "single"))
"""
    shown = "".join(out.get("text") or out.data["text/plain"] for out in example.outputs)
    assert shown
    assert run(python, "-I", "-c", program, cwd=tmp_path).split() == shown.split()
