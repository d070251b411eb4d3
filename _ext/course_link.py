"""Give the site its student notebooks and a page for the course pack, and link to them.

`make course` adds the slides and the PDF. Until then the page says so, and no link is broken.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from tools.course.archive import write_archive
from tools.course.book import read_book

PAGE = "course/index"
NOTEBOOKS = "course/notebooks"
TITLE = "Course pack"
BODY = f"""<section><h1>{TITLE}</h1><div id="course-pack">
<p>Here are <a href="notebooks.zip">the student notebooks</a>. Run <code>make course</code> in the
repository to add the slides and the PDF of the book to this page.</p>
</div></section>"""


def add_page(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    yield PAGE, {"title": TITLE, "body": BODY}, "page.html"


def add_links(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    for group in context["header_buttons"]:
        for button in group.get("buttons", []):
            if button.get("label") == "download-source-button" and button["text"] == ".ipynb":
                button["url"] = context["pathto"](f"{NOTEBOOKS}/{page}.ipynb", resource=True)
                button["tooltip"] = "Download the student notebook"
    link = {
        "type": "link",
        "url": context["pathto"](PAGE),
        "text": TITLE,
        "tooltip": "Student notebooks, slides and PDF",
        "label": "course-pack",
    }
    context["header_buttons"].insert(0, link)


def add_notebooks(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        write_archive(read_book(Path(app.srcdir)), Path(app.outdir) / NOTEBOOKS)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-collect-pages", add_page)
    app.connect("html-page-context", add_links, priority=502)  # after the theme's own buttons
    app.connect("build-finished", add_notebooks)
    return {"parallel_read_safe": True}
