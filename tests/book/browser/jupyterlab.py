"""Start a Jupyter server with a user's command, and work in it as a reader would."""

import json
import os
import signal
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from playwright.sync_api import expect

from tests.book.browser.visits import visit

SERVER_SETTINGS = {
    "ServerApp": {"allow_root": True, "ip": "127.0.0.1", "open_browser": False},
    "ExtensionApp": {"open_browser": False},
    # These would ask other hosts for updates and extensions.
    "LabApp": {
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "extension_manager": "readonly",
    },
}
NOTEBOOK_SETTINGS = "lab/user-settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return str(probe.getsockname()[1])


def wait_for_server(folder):
    for _ in range(600):
        if any(folder.glob("jpserver-*-open.html")):  # written after the file below
            return json.loads(next(folder.glob("jpserver-*.json")).read_text())
        time.sleep(0.2)
    pytest.fail("JupyterLab did not start within two minutes")


@contextmanager
def open_in_jupyterlab(browser, command, root, notebook, environment=os.environ):
    with TemporaryDirectory(ignore_cleanup_errors=True) as name:
        home = Path(name)
        (home / "jupyter_config.json").write_text(json.dumps(SERVER_SETTINGS))
        (home / NOTEBOOK_SETTINGS).parent.mkdir(parents=True)
        (home / NOTEBOOK_SETTINGS).write_text('{"windowingMode": "none"}')  # draw every cell
        folders = {f"JUPYTER_{kind}_DIR": name for kind in ["RUNTIME", "CONFIG", "DATA"]}
        variables = environment | folders | {"JUPYTER_PORT": free_port()}
        options = {"cwd": root, "env": variables, "start_new_session": True}
        with subprocess.Popen(command, **options) as process:
            try:
                server = wait_for_server(home)
                address = f"{server['url']}lab/tree/{notebook}?token={server['token']}"
                with visit(browser, address) as page:
                    page.locator(".jp-Notebook .jp-CodeCell").first.wait_for(timeout=60_000)
                    yield page
            finally:
                # Asked politely, it can hang on a kernel that is starting. Kernels exit with it.
                os.killpg(process.pid, signal.SIGKILL)


def run_all_cells(page):
    """Run the notebook, and fail if a cell does."""
    # Until the kernel has started, JupyterLab ignores the command.
    expect(page.locator("#jp-main-statusbar")).to_contain_text(
        "(ipykernel) | Idle", timeout=120_000
    )
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_role("menu").get_by_text("Run All Cells", exact=True).click()
    waiting = page.locator(".jp-InputPrompt", has_text="[*]")
    waiting.first.wait_for(state="attached")
    expect(waiting).to_have_count(0, timeout=240_000)
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
    expect(page.locator("[data-mime-type='application/vnd.jupyter.error']")).to_have_count(0)


def assert_figure_moves(page):
    figure = page.locator(".movable").first
    slider = figure.locator("input:enabled").first
    slider.press("Home")
    expect(figure.locator(".movable-asleep")).to_be_hidden()
    before = figure.locator("img").get_attribute("src")
    slider.press("ArrowRight")
    expect(slider).to_have_value("1")
    expect(figure.locator("img")).not_to_have_attribute("src", before)
