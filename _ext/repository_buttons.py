"""Point the repository, Binder and Colab buttons at wherever this book has been pushed."""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from _ext.addresses import GITHUB, NOTEBOOK_BRANCH, find_repository


def add_buttons(app: Sphinx, config: Config) -> None:
    if address := find_repository(Path(app.srcdir)):
        launch = {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"}
        if address.startswith(GITHUB):
            launch["colab_url"] = "https://colab.research.google.com"
        config.html_theme_options.update(
            repository_url=address,
            repository_branch="HEAD",  # the default branch, whatever its name
            use_repository_button=True,
            launch_buttons=launch,
        )


def send_colab_to_student_notebook(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    for group in context["header_buttons"]:
        for button in [group, *group.get("buttons", [])]:
            if button.get("url", "").startswith("https://colab."):
                button["url"] = button["url"].replace("/blob/HEAD/", f"/blob/{NOTEBOOK_BRANCH}/")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", add_buttons)
    app.connect("html-page-context", send_colab_to_student_notebook, priority=502)
    return {"parallel_read_safe": True}
