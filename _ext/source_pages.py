"""Fit the pages of source that sphinx.ext.viewcode writes, and the API page, to this site."""

import re
from typing import Any

from sphinx.application import Sphinx

# viewcode gives one prefix to all of a module's names, so its links back to the API are broken
# wherever fact2k and fact2k.theory share a module.
LINK_BACK = re.compile(r'\n<a class="viewcode-back".*?</a>\n')
# The package's lines have 100 columns, where the chapters' have 80. The theme's colour for the
# function that a link leads to is too strong to read code on.
SOURCE_STYLE = """<style>
.bd-article h1 { font-size: 1.5rem !important; overflow-wrap: anywhere; }
.bd-article-container { max-width: none !important; }
.bd-sidebar-secondary { display: none !important; }
.viewcode-block:target { background: var(--pst-color-background) !important; }
</style>"""
# The docstrings' examples are as wide, and the PDF has no pages of source to link to.
API_STYLE = """<style>
dl.py pre { white-space: pre-wrap; }
@media print { .viewcode-link { display: none; } }
</style>"""


def adapt(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    if page.startswith("_modules/"):
        context["body"] = LINK_BACK.sub("", context["body"])
        context["metatags"] = context.get("metatags", "") + SOURCE_STYLE
    elif "viewcode-link" in context.get("body", ""):
        context["metatags"] += API_STYLE


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", adapt)
    return {"parallel_read_safe": True}
