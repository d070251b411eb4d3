"""Run commands as a user would, with nothing of this checkout or its environment at hand."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def users_environment():
    """The environment's variables, with `python3` being the Python from which .venv was made."""
    unusual = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    kept = {name: value for name, value in os.environ.items() if name not in unusual}
    folders = [folder for folder in kept["PATH"].split(os.pathsep) if ".venv" not in folder]
    return kept | {"PATH": os.pathsep.join([f"{sys.base_prefix}/bin", *folders])}


def run(*command, cwd):
    options = {"cwd": cwd, "env": users_environment(), "capture_output": True, "text": True}
    result = subprocess.run(command, **options)
    assert result.returncode == 0, result.stdout[-1000:] + result.stderr[-3000:]
    return result.stdout
