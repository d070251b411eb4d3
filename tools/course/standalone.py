"""Make a notebook run, and its links work, away from the repository."""

import inspect
import posixpath
import re
import tomllib
from copy import deepcopy
from functools import cache
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from _ext.addresses import find_package, find_site
from tools.course import install_cell
from tools.course.plain_markdown import HEADING

ROOT = Path(__file__).parents[2]
IMPORT = re.compile(r"^\s*(?:from|import) (\w+)", re.MULTILINE)
LINK = re.compile(r"\]\((?=[^)])(?P<file>[\w./-]+\.(?:ipynb|md))?(?:#(?P<anchor>[\w-]+))?\)")
# A page whose text the site takes from another file.
INCLUDED = {"docs/data.md": "fact2k/examples/README.md"}
# JupyterLab reads the first key and Colab the second.
FOLDED = {"jupyter": {"source_hidden": True}, "cellView": "form"}


def requirements_of(code: str) -> dict[str, str]:
    """What pip is to install for each module that the code imports."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    requirements = {"fact2k": find_package(ROOT)}
    for requirement in project["optional-dependencies"]["notebooks"]:
        module = requirement.partition(">=")[0]
        # fact2k's plots need matplotlib, whether or not the notebook imports it.
        if module == "matplotlib" or module in IMPORT.findall(code):
            requirements[module] = requirement
    return requirements


def files_of(code: str, folder: Path) -> dict[str, str]:
    """The files beside a notebook that its code imports or opens."""
    return {
        path.name: path.read_bytes().decode()
        for path in sorted(folder.glob("*.*"))
        if f"from {path.stem} import" in code or f'"{path.name}"' in code
    }


def as_code(entries: dict[str, str]) -> str:
    lines = "".join(f"        {key!r}: {value!r},\n" for key, value in entries.items())
    return f"{{\n{lines}    }}" if entries else "{}"


def set_up_cell(notebook: NotebookNode, folder: Path) -> NotebookNode:
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    source = (
        "# Set-up: run this cell first. It installs what the notebook needs, if that is missing.\n"
        f"{inspect.getsource(install_cell)}\n\n"
        "set_up(\n"
        f"    requirements={as_code(requirements_of(code))},\n"
        f"    files={as_code(files_of(code, folder))},\n"
        ")"
    )
    return new_code_cell(source, id="set-up", metadata=deepcopy(FOLDED))


@cache
def jupyter_anchors(path: Path) -> dict[str, str]:
    """JupyterLab's anchor for each heading of a page, by the anchor that links in the book use."""
    if path.suffix == ".ipynb":
        cells = nbformat.read(path, as_version=4).cells
        text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    else:
        text = path.read_text(encoding="utf-8")
    headings = [heading.replace(" ", "-") for heading in HEADING.findall(text)]
    return {re.sub(r"[^\w-]", "", heading.lower()): heading for heading in headings}


def redirect(link: re.Match[str], name: str, site: str | None) -> str:
    """Send a link to the site or, if there is none, to the page in the students' archive."""
    file, anchor = link["file"] or "", link["anchor"]
    page = posixpath.normpath(posixpath.join(posixpath.dirname(name), file)) if file else name
    if site and (file or not name.startswith("problem-sets/")):
        file = f"{site}{posixpath.splitext(page)[0]}.html"
    else:
        anchor = jupyter_anchors(ROOT / INCLUDED.get(page, page)).get(anchor, anchor)
    return f"]({file}#{anchor})" if anchor else f"]({file})"


def stand_alone(notebook: NotebookNode, name: str) -> NotebookNode:
    """Return a copy whose first code cell sets it up, and whose links lead to the site.

    `name` is the notebook's path from the repository's root, against which its links are read.
    """
    alone = deepcopy(notebook)
    site = find_site(ROOT)
    for cell in alone.cells:
        if cell.cell_type == "markdown":
            cell.source = LINK.sub(lambda link: redirect(link, name, site), cell.source)
    alone.cells.insert(1, set_up_cell(notebook, (ROOT / name).parent))  # under the title
    alone.nbformat_minor = max(alone.nbformat_minor, 5)  # the first in which cells have ids
    return alone
