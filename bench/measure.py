"""Measure time and memory, and word the figures."""

import os
import platform
import re
import time
import tracemalloc
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

#: Long enough that, on a shared machine, each route meets a quiet moment.
SECONDS = 5

PACKAGES = ["numpy", "pandas", "scipy", "statsmodels", "pyfixest", "pyarrow", "duckdb"]


def timed(work: Callable[[], T]) -> tuple[float, T]:
    """Return the least time of 3 or more calls that fill SECONDS, and a first call's answer."""
    answer, times = work(), list[float]()
    while len(times) < 3 or sum(times) < SECONDS:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def megabytes(work: Callable[[], object]) -> float:
    """Return the most that a call holds at once. NumPy and pandas report to tracemalloc."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def figure(value: float) -> str:
    return f"{value:.1f}" if value < 10 else f"{value:,.0f}"


def duration(seconds: float) -> str:
    return f"{figure(seconds * 1000)}\N{NO-BREAK SPACE}ms"


def size(megabytes: float) -> str:
    return f"{figure(megabytes)}\N{NO-BREAK SPACE}MB"


def machine() -> str:
    """Describe the hardware and the versions that the figures come from."""
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", cpuinfo.read_text()) if cpuinfo.exists() else None
    versions = [f"Python {platform.python_version()}"]
    versions += [f"{package} {version(package)}" for package in PACKAGES]
    processor = model[1] if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}; {', '.join(versions)}."
