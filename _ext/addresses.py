"""Where this copy of the book is published: its repository, its site and its package."""

import os
import re
import subprocess
from pathlib import Path

# Only the host, owner and name are kept, so a user name or token never reaches a page.
REMOTE = re.compile(
    r"(?:(?:https?|ssh|git)://)?(?:[^/]*@)?(?P<host>github\.com|gitlab\.com)(?::\d+/|[:/])"
    r"(?P<owner>[\w.-]+)/(?P<name>[\w.-]+?)(?:\.git)?/?",
    re.IGNORECASE,
)
GITHUB = "https://github.com/"
# Colab opens notebooks only from GitHub, so tools/course/publish_notebooks.sh pushes them here.
NOTEBOOK_BRANCH = "student-notebooks"


class AddressError(ValueError):
    pass


def public_address(remote: str) -> str | None:
    """The web address of a remote on a host from which Binder builds, else None."""
    match = REMOTE.fullmatch(remote.strip())
    return match and f"https://{match['host'].lower()}/{match['owner']}/{match['name']}"


def origin(folder: Path) -> str:
    if not (folder / ".git").exists():  # git would answer for a repository around this folder
        return ""
    command = ["git", "remote", "get-url", "origin"]
    try:
        return subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout
    except FileNotFoundError:
        return ""


def find_repository(folder: Path) -> str | None:
    if named := os.environ.get("BOOK_REPOSITORY_URL"):
        if address := public_address(named):
            return address
        raise AddressError(
            "BOOK_REPOSITORY_URL must have the form https://github.com/OWNER/NAME or "
            "https://gitlab.com/OWNER/NAME. Unset it to use the git remote."
        )
    if name := os.environ.get("GITHUB_REPOSITORY"):
        return public_address(f"{os.environ.get('GITHUB_SERVER_URL', 'https://github.com')}/{name}")
    return public_address(origin(folder))


def find_site(folder: Path) -> str | None:
    """The site's address, ending in a slash: the one that is named, or that of GitHub Pages."""
    if named := os.environ.get("BOOK_SITE_URL"):
        if re.fullmatch(r"https?://[^\s@?#()]+", named):
            return named.rstrip("/") + "/"
        raise AddressError(
            "BOOK_SITE_URL must have the form https://HOST/FOLDER, with no user name or query."
        )
    repository = find_repository(folder)
    if repository is None or not repository.startswith(GITHUB):
        return None
    owner, name = repository.removeprefix(GITHUB).split("/")
    host = f"{owner.lower()}.github.io"
    return f"https://{host}/" if name.lower() == host else f"https://{host}/{name}/"


def find_package(folder: Path) -> str:
    """The address from which pip installs fact2k. The last resort is this checkout."""
    if named := os.environ.get("BOOK_PACKAGE_URL"):
        if re.fullmatch(r"(git\+)?(https?|file)://[^\s@/]*/\S+", named):
            return named
        raise AddressError(
            "BOOK_PACKAGE_URL must be the address of a wheel or an archive, or a git URL such as "
            "git+https://HOST/NAME.git, with no user name."
        )
    repository = find_repository(folder)
    if repository is None:
        return folder.resolve().as_uri()
    if repository.startswith(GITHUB):
        return f"{repository}/archive/HEAD.zip"  # a git URL would need git on the student's laptop
    return f"git+{repository}.git"
