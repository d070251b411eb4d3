"""The book's pages in reading order, as sources and as built."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import yaml
from bs4 import BeautifulSoup, Tag

ASSETS = Path(__file__).parent / "assets"


@dataclass(frozen=True)
class Entry:
    """One line of _toc.yml."""

    name: str  # such as chapters/03-lemma-1
    part: str | None
    html: Path

    @property
    def stem(self) -> str:
        return self.html.stem

    def article(self) -> Tag:
        """The page without the site's menus and without the # beside each heading."""
        article = read_html(self.html).select_one("article.bd-article")
        for link in article.select("a.headerlink"):
            link.decompose()
        return article

    @cached_property
    def title(self) -> str:
        return self.article().h1.get_text().strip()


@dataclass(frozen=True)
class Book:
    source: Path
    site: Path
    title: str
    author: str
    entries: list[Entry]

    @property
    def chapters(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.name.startswith("chapters/")]


def read_html(path: Path) -> BeautifulSoup:
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def read_book(source: Path) -> Book:
    source = source.resolve()
    site = source / "_build" / "html"
    config = yaml.safe_load((source / "_config.yml").read_text(encoding="utf-8"))
    toc = yaml.safe_load((source / "_toc.yml").read_text(encoding="utf-8"))
    listed = [(toc["root"], None)]
    for part in toc.get("parts", []):
        listed += [(page["file"], part["caption"]) for page in part["chapters"]]
    entries = [Entry(name, part, site / f"{name}.html") for name, part in listed]
    return Book(source, site, config["title"], config["author"], entries)
