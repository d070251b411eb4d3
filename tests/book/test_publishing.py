"""The script that pushes the student notebooks to the branch from which Colab opens them."""

import subprocess
from pathlib import Path

from _ext.addresses import NOTEBOOK_BRANCH

SCRIPT = Path(__file__).parents[2] / "tools" / "course" / "publish_notebooks.sh"


def test_each_change_becomes_a_commit_and_the_checkout_stays_as_it_was(tmp_path):
    clone, remote = tmp_path / "clone", tmp_path / "remote"
    notebooks = clone / "_build" / "notebooks"
    (notebooks / "chapters").mkdir(parents=True)

    def git(*arguments):
        return subprocess.check_output(["git", *arguments], cwd=clone, text=True).split()

    def publish():
        subprocess.run(["bash", SCRIPT, "_build/notebooks"], cwd=clone, check=True)
        return git("-C", remote, "ls-tree", "-r", "--name-only", NOTEBOOK_BRANCH)

    git("init", "--bare", remote)
    git("init")
    git("remote", "add", "origin", remote)
    git("config", "user.name", "test")
    git("config", "user.email", "test@example.org")
    (clone / ".gitignore").write_text("/_build/\n")
    git("add", ".")
    git("commit", "-m", "Start")

    (notebooks / "chapters" / "old.ipynb").write_text("{}")
    assert publish() == publish() == ["chapters/old.ipynb"]
    (notebooks / "chapters" / "old.ipynb").rename(notebooks / "new.ipynb")
    assert publish() == ["new.ipynb"]
    assert git("-C", remote, "rev-list", "--count", NOTEBOOK_BRANCH) == ["2"]
    assert git("status", "--short") == []
