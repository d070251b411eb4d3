"""Where the book finds its repository, its site and its package."""

import subprocess

import pytest

from _ext.addresses import AddressError, find_package, find_repository, find_site, public_address

ADDRESS = "https://github.com/owner/the.book"
pytestmark = pytest.mark.usefixtures("no_repository_in_the_environment")


def set_remote(folder, remote):
    subprocess.run(["git", "init", "--quiet"], cwd=folder, check=True)
    subprocess.run(["git", "remote", "add", "origin", remote], cwd=folder, check=True)


@pytest.mark.parametrize(
    ("remote", "address"),
    [
        ("https://github.com/owner/the.book", ADDRESS),
        ("https://GitHub.com/owner/the.book.git/\n", ADDRESS),
        ("git@github.com:owner/the.book.git", ADDRESS),
        ("ssh://git@github.com:22/owner/the.book.git", ADDRESS),
        ("https://user:pass@word@github.com/owner/the.book.git", ADDRESS),
        ("git@gitlab.com:owner/book.git", "https://gitlab.com/owner/book"),
        ("https://github.com/owner/book?token=password", None),
        ("https://github.com.example/owner/book", None),
        ("https://git.example/owner/book", None),
        ("/srv/github.com/owner/book", None),
        ("file:///srv/owner/book.git", None),
        ("../book", None),
        ("", None),
    ],
)
def test_public_address(remote, address):
    assert public_address(remote) == address


def test_the_environment_comes_before_the_remote(tmp_path, monkeypatch):
    assert find_repository(tmp_path) is None
    set_remote(tmp_path, ADDRESS)
    assert find_repository(tmp_path) == ADDRESS
    monkeypatch.setenv("GITHUB_REPOSITORY", "fork/book")
    assert find_repository(tmp_path) == "https://github.com/fork/book"
    monkeypatch.setenv("BOOK_REPOSITORY_URL", "https://gitlab.com/mirror/book")
    assert find_repository(tmp_path) == "https://gitlab.com/mirror/book"


@pytest.mark.parametrize(
    ("remote", "site", "package"),
    [
        (ADDRESS, "https://owner.github.io/the.book/", f"{ADDRESS}/archive/HEAD.zip"),
        (
            "git@github.com:Me/me.github.io.git",
            "https://me.github.io/",
            "https://github.com/Me/me.github.io/archive/HEAD.zip",
        ),
        ("git@gitlab.com:owner/book.git", None, "git+https://gitlab.com/owner/book.git"),
    ],
)
def test_the_site_and_the_package_follow_from_the_remote(remote, site, package, tmp_path):
    set_remote(tmp_path, remote)
    assert find_site(tmp_path) == site
    assert find_package(tmp_path) == package


def test_the_site_and_the_package_can_be_named(tmp_path, monkeypatch):
    assert find_site(tmp_path) is None
    assert find_package(tmp_path) == tmp_path.as_uri()
    monkeypatch.setenv("BOOK_SITE_URL", "https://stats.example/book")
    monkeypatch.setenv("BOOK_PACKAGE_URL", "git+https://git.example/book.git@spring")
    assert find_site(tmp_path) == "https://stats.example/book/"
    assert find_package(tmp_path) == "git+https://git.example/book.git@spring"


@pytest.mark.parametrize(
    ("name", "find"),
    [
        ("BOOK_REPOSITORY_URL", find_repository),
        ("BOOK_SITE_URL", find_site),
        ("BOOK_PACKAGE_URL", find_package),
    ],
)
def test_an_unusable_address_is_refused_without_being_shown(name, find, tmp_path, monkeypatch):
    monkeypatch.setenv(name, "https://user:password@git.example/book")
    with pytest.raises(AddressError, match=name) as refusal:
        find(tmp_path)
    assert "password" not in str(refusal.value)
