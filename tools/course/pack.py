"""Add the slides and the PDF to the built site, and list the course pack on its page there."""

import shutil
from html import escape
from string import Template

from bs4 import BeautifulSoup
from playwright.sync_api import Browser

from tools.course.book import ASSETS, Book, read_html
from tools.course.pdf import write_pdf
from tools.course.slides import write_slides


def fill_in_page(book: Book) -> None:
    rows = "\n".join(
        f'<tr><th scope="row">{escape(chapter.title)}</th>'
        f'<td><a download href="notebooks/{chapter.name}.ipynb">Notebook</a></td>'
        f'<td><a href="slides/{chapter.stem}.html">Slides</a></td></tr>'
        for chapter in book.chapters
    )
    listing = Template((ASSETS / "listing.html").read_text(encoding="utf-8")).substitute(rows=rows)
    path = book.site / "course" / "index.html"
    page = read_html(path)
    holder = page.select_one("#course-pack")
    holder.clear()
    holder.append(BeautifulSoup(listing, "html.parser"))
    path.write_text(str(page), encoding="utf-8")


def write_pack(book: Book, browser: Browser) -> None:
    course = book.site / "course"
    shutil.rmtree(course / "slides", ignore_errors=True)
    write_slides(book, course / "slides")
    shutil.make_archive(str(course / "slides"), "zip", course, "slides")
    write_pdf(book, browser, course / "book.pdf")
    fill_in_page(book)
