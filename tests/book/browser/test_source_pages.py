"""The API page leads to the package's source, which the site itself holds."""

from tests.book.browser import checks
from tests.book.browser.visits import PHONE

WITHOUT_A_LINK = "dl.py:is(.function, .method, .class) > dt:not(:has(.viewcode-link))"


def test_each_function_links_to_its_source_except_in_print(open_page):
    page = open_page("docs/api.html")
    assert page.locator(WITHOUT_A_LINK).all_inner_texts() == []
    link = page.locator('[id="fact2k.analyze"] .viewcode-link')
    page.emulate_media(media="print")
    assert not link.is_visible()
    page.emulate_media(media="screen")
    link.click()
    assert page.locator(":target").inner_text().strip().startswith("def analyze(")


def test_a_page_of_source_passes_the_checks_of_every_page(open_page):
    # This module has one name in fact2k and another in fact2k.theory.
    name = "_modules/fact2k/theory/assignment.html#count_assignments"
    desktop, phone = open_page(name), open_page(name, color_scheme="dark", **PHONE)
    assert [problem for check in checks.ON_A_DESKTOP for problem in check(desktop)] == []
    assert [problem for check in checks.ON_A_DARK_PHONE for problem in check(phone)] == []
