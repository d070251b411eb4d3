"""Rewrite the book's boxes in the Markdown that Colab, VS Code and GitHub all render."""

import re

BOX = re.compile(
    r"(?P<fence>:{3,})\{(?P<kind>admonition|exercise)\} (?P<title>.*)\n"
    r"(?P<options>(?::\w+: .*\n)*)(?P<body>(?s:.*))\n(?P=fence)\s*"
)
HEADING = re.compile(r"^#+ (.*)$", re.MULTILINE)


def plain_box(box: re.Match[str], exercise_number: str) -> str:
    # Not a block quotation: JupyterLab would take its marks for part of a displayed formula.
    title, body = box["title"], box["body"].strip()
    if box["kind"] == "exercise":
        return f"### Exercise {exercise_number} ({title})\n\n{body}"
    if ":class: proof" in box["options"]:
        return f"***{title}.***\n\n{body}\n\n$\\square$"
    return f"---\n\n**{title}**\n\n{body}\n\n---"


def plain_markdown(cells: list[str], chapter: int) -> list[str]:
    """Rewrite a chapter's Markdown cells, numbering its title and exercises as the site does."""
    plain = [cells[0].replace("# ", f"# {chapter}. ", 1)]
    exercises = 0
    for text in cells[1:]:
        if box := BOX.fullmatch(text):
            exercises += box["kind"] == "exercise"
            text = plain_box(box, f"{chapter}.{exercises}")
        plain.append(text)
    return plain
