"""Binder's recipe, replayed without Docker. `make test-binder` runs this, and needs micromamba."""

import os
import re
import shutil
import subprocess
import warnings
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.book.browser.jupyterlab import assert_figure_moves, open_in_jupyterlab, run_all_cells
from tests.installation.users import ROOT, run, users_environment

LOCKED = re.compile(r"/([\w.-]+)-([^-/]+)-[^-/]+\.(?:conda|tar\.bz2)")
# The packages of Binder's base environment that a reader's session uses, by their names on PyPI.
JUPYTER = {
    "ipykernel": "ipykernel",
    "ipython": "ipython",
    "ipywidgets": "ipywidgets",
    "jupyter-offlinenotebook": "jupyter-offlinenotebook",
    "jupyter-resource-usage": "jupyter-resource-usage",
    "jupyter_client": "jupyter-client",
    "jupyter_server": "jupyter-server",
    "jupyterhub-singleuser": "jupyterhub",
    "jupyterlab": "jupyterlab",
    "notebook": "notebook",
}


def create_base_environment(prefix, lock):
    create = ["micromamba", "create", "--yes", "--quiet", "--prefix", prefix]
    if subprocess.run([*create, "--file", lock], capture_output=True).returncode == 0:
        return
    warnings.warn(
        "Some builds in Binder's lock file could not be fetched. Python comes from conda-forge, "
        "and Jupyter from PyPI, at the locked versions.",
        stacklevel=1,
    )
    shutil.rmtree(prefix, ignore_errors=True)
    versions = dict(LOCKED.findall(lock.read_text()))
    run(*create, "-c", "conda-forge", f"python={versions['python']}", "pip", cwd=prefix.parent)
    pins = [f"{on_pypi}=={versions[name]}" for name, on_pypi in JUPYTER.items()]
    run("bin/python", "-m", "pip", "install", *pins, cwd=prefix)


def test_a_chapter_runs_in_the_environment_that_binder_builds(browser, tmp_path):
    if not shutil.which("micromamba"):
        pytest.fail("Install micromamba, and put it on the PATH.")
    home, prefix = tmp_path / "home", tmp_path / "notebook"
    run("git", "clone", "--quiet", ROOT, home, cwd=tmp_path)
    run("python3", "-m", "venv", "repo2docker", cwd=tmp_path)
    run("repo2docker/bin/pip", "install", "jupyter-repo2docker", cwd=tmp_path)
    recipe = run("repo2docker/bin/jupyter-repo2docker", "--no-build", home, cwd=tmp_path)

    # The recipe spells the lock file's path with each dot and hyphen escaped.
    lock_name = re.search(r"-2f(environment-2e\S+?lock)-\w+ /tmp/env/", recipe)[1]
    lock_name = re.sub(r"-(2[de])", lambda code: chr(int(code[1], 16)), lock_name)
    assert "py-3.11" in lock_name
    create_base_environment(prefix, next(Path(tmp_path, "repo2docker").rglob(lock_name)))

    (our_step,) = re.findall(r"^RUN (.*)", recipe.split("COPY --chown")[-1], re.MULTILINE)
    run("bash", "-c", our_step.replace("${KERNEL_PYTHON_PREFIX}", str(prefix)), cwd=home)
    run("bin/python", "-m", "pip", "check", cwd=prefix)

    environment = users_environment()
    environment["PATH"] = f"{prefix}/bin{os.pathsep}{environment['PATH']}"
    chapter = "chapters/03-lemma-1.ipynb"
    with open_in_jupyterlab(
        browser, [prefix / "bin/jupyter", "lab"], home, chapter, environment
    ) as page:
        expect(page.locator("details.myst-exercise").first).to_be_attached(timeout=60_000)
        run_all_cells(page)
        assert_figure_moves(page)
        assert ":::" not in page.locator(".jp-Notebook").inner_text()
