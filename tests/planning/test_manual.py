"""The manual's page on planning runs, and its numbers are what the code gives."""

import pytest

from tests.planning.test_generators import proposed
from tests.test_docs import python_blocks


def test_the_page_runs_and_gives_the_powers_that_it_states(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in python_blocks("planning.md"):
        exec(block, names)
    assert names["neyman"].loc["variety", "power"] == pytest.approx(0.20, abs=0.02)
    assert names["pooled"].loc["variety", "power"] == pytest.approx(0.69, abs=0.02)
    assert names["screening"].loc["A", "power"] == pytest.approx(0.83, abs=0.02)


def test_the_page_pastes_back_what_is_proposed():
    generators = repr(proposed(16, list("ABCDEF"))).replace("'", '"')
    assert f"generators={generators}" in python_blocks("planning.md")[-1]
