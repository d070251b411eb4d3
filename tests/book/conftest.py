import pytest


@pytest.fixture
def no_repository_in_the_environment(monkeypatch):
    for name in ["BOOK_REPOSITORY_URL", "BOOK_SITE_URL", "BOOK_PACKAGE_URL"]:
        monkeypatch.delenv(name, raising=False)
    for name in ["GITHUB_REPOSITORY", "GITHUB_SERVER_URL"]:
        monkeypatch.delenv(name, raising=False)
