import importlib.util
import subprocess
import sys
from pathlib import Path


def set_up(requirements: dict[str, str], files: dict[str, str]) -> None:
    """Install each module that is missing, and write each file that is."""
    missing = [name for name in requirements if not importlib.util.find_spec(name)]
    if missing:
        print(f"Installing {', '.join(missing)}. This can take a few minutes.")
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--prefer-binary"]
        pip += [requirements[name] for name in missing]
        result = subprocess.run(pip, capture_output=True, text=True)
        if result.returncode != 0:
            raise RuntimeError(
                f"{result.stderr}\nThe installation failed. Check your connection, or download "
                "notebooks.zip from the book's Course pack page and follow its README."
            )
        importlib.invalidate_caches()
    for name, text in files.items():
        if not Path(name).exists():
            Path(name).write_text(text, encoding="utf-8", newline="")
