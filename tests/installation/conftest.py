"""These tests download packages, and install them as a user would."""

from tests.book.browser.conftest import browser

__all__ = ["browser"]
