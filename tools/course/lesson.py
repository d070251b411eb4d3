"""What in a chapter belongs in its lesson: the slides, as headings and blocks of HTML."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape

from bs4 import BeautifulSoup, Tag
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode

from tools.course.plain_markdown import BOX, HEADING

TAKEAWAYS = re.compile(r"^## Takeaways\n(.*?)(?=^## |\Z)", re.MULTILINE | re.DOTALL)
# The roles that a cell's metadata can give it. A box has its class as its role.
MARKED = {"question", "example", "meaning", "point"}
BOXES = {"statement", "proof", "guess"}


@dataclass
class Slide:
    kind: str
    heading: str
    blocks: list[str] = field(default_factory=list)


def markdown() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"typographer": True}).enable(["table", "smartquotes"])
    parser.use(dollarmath_plugin, double_inline=True, allow_labels=False)

    def inline(renderer, tokens, index, options, env) -> str:
        return rf'<span class="math">\({escape(tokens[index].content)}\)</span>'

    def displayed(renderer, tokens, index, options, env) -> str:
        tex = tokens[index].content.strip()
        classes = "math derivation" if tex.startswith(r"\begin{aligned}") else "math"
        return rf'<div class="{classes}">\[{escape(tex)}\]</div>'

    parser.add_render_rule("math_inline", inline)
    parser.add_render_rule("math_inline_double", displayed)
    parser.add_render_rule("math_block", displayed)
    return parser


MARKDOWN = markdown()


def blocks_of(text: str) -> list[str]:
    """The text's paragraphs, each with the formula or table that it introduces."""
    page = BeautifulSoup(MARKDOWN.render(HEADING.sub("", text)), "html.parser")
    for link in page.select("a"):  # the decks are used away from the site
        link.unwrap()
    for formula in page.select("span.math"):  # or a line could start with a full stop
        after = formula.next_sibling
        if isinstance(after, str) and after.startswith((".", ",", ":", ";")):
            formula.string = formula.string.removesuffix(r"\)") + rf"\text{{{after[0]}}}\)"
            after.replace_with(after[1:])
    blocks, after_paragraph = [], False
    for element in page.find_all(recursive=False):
        if after_paragraph and element.name in ("div", "table"):
            blocks[-1] += str(element)
        elif element.name in ("ul", "ol"):
            blocks += items_of(element)
        else:
            blocks.append(str(element))
        after_paragraph = element.name == "p"
    return blocks


def items_of(listing: Tag) -> list[str]:
    items = enumerate(listing.find_all("li", recursive=False), int(listing.get("start", 1)))
    if listing.name == "ol":
        return [f'<ol start="{number}">{item}</ol>' for number, item in items]
    return [f"<ul>{item}</ul>" for _, item in items]


def printed_blocks(cell: NotebookNode) -> list[str]:
    blocks = []
    for output in cell.outputs:
        data = output.get("data", {})
        text = output.get("text") or data.get("text/plain", "")
        blocks.append(data.get("text/html") or f"<pre>{escape(text)}</pre>")
    return blocks


def figure_of(cell: NotebookNode) -> str | None:
    """The cell's figure as HTML, if it has one."""
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if data.get("text/html", "").startswith('<div class="movable"'):
            return data["text/html"]
        if "image/png" in data:
            alt = escape(cell.metadata.get("mystnb", {}).get("image", {}).get("alt", ""))
            return f'<img src="data:image/png;base64,{data["image/png"].strip()}" alt="{alt}">'
    return None


def role_of(cell: NotebookNode) -> str | None:
    if {"solution", "hide-cell", "remove-cell"} & set(cell.metadata.get("tags", [])):
        return None
    if figure_of(cell):
        return "figure"
    if box := BOX.fullmatch(cell.source):
        if box["title"].startswith("Judgement:"):
            return "discussion"
        classes = re.search(r":class: (.*)", box["options"])
        return classes[1] if classes and classes[1] in BOXES else None
    return cell.metadata.get("slide", {}).get("role")


def title_of(cell: NotebookNode) -> str:
    return cell.metadata.get("slide", {}).get("title", "")


def last_formula(text: str) -> str:
    formulas = re.findall(r"^\$\$.*?\$\$", text, re.MULTILINE | re.DOTALL)
    return formulas[-1] if formulas else ""


def slides_of(chapter: NotebookNode) -> Iterator[Slide]:
    """A slide for each cell that has a role, in the chapter's order."""
    statement, formula = "", ""
    for cell in chapter.cells:
        role, title = role_of(cell), title_of(cell)
        box = BOX.fullmatch(cell.source)
        if role == "figure":
            yield Slide(role, title, [figure_of(cell)])
        elif role == "statement":
            statement, formula = box["title"].removeprefix("Claim: "), last_formula(box["body"])
            yield Slide(role, box["title"], blocks_of(box["body"]))
        elif role == "meaning":  # under the formula, for the lecturer to point at
            blocks = blocks_of(f"{formula}\n\n{cell.source}")
            yield Slide(role, title or f"What it means: {statement}", blocks)
        elif role and box:
            headings = {"proof": f"Proof: {statement}", "discussion": "A question for the class"}
            yield Slide(role, headings.get(role, box["title"]), blocks_of(box["body"]))
        elif role and cell.cell_type == "code":
            yield Slide(role, title, printed_blocks(cell))
        elif role:
            yield Slide(role, title or "The question", blocks_of(cell.source))
        elif cell.cell_type == "markdown" and (takeaways := TAKEAWAYS.search(cell.source)):
            yield Slide("takeaways", "Takeaways", blocks_of(takeaways[1]))


def lesson(chapter: NotebookNode) -> list[Slide]:
    """The chapter's slides. Neighbours under one heading are joined."""
    slides: list[Slide] = []
    for slide in slides_of(chapter):
        if slides and (slide.kind, slide.heading) == (slides[-1].kind, slides[-1].heading):
            slides[-1].blocks += slide.blocks
        else:
            slides.append(slide)
    return slides
