"""Every call that a release answered still gives that answer."""

import json
import re

import pytest
from record import CALLS, FOLDER, parameters, plain, public_functions

import fact2k

RELEASED = {name: json.loads((FOLDER / name / "answers.json").read_text()) for name in CALLS}


def assert_same(found, stored, where):
    if where.endswith("/report"):
        # A report may say more than it did. It keeps its title, its table and its words.
        assert found.split("\n\n")[:2] == stored.split("\n\n")[:2], where
        # Lenth's assumptions were a note, and are now a fact with another label.
        stored = stored.replace("Note:      Randomization alone", "Randomization alone")
        words = iter(re.findall(r"\w+", found))
        assert all(word in words for word in re.findall(r"\w+", stored)), f"{found}\n\n{stored}"
    elif where == "plot_half_normal/axes/0":
        assert found == stored.replace("Size of the", "Absolute"), where
    elif isinstance(stored, dict):
        assert list(found) == list(stored), where
        for key in stored:
            assert_same(found[key], stored[key], f"{where}/{key}")
    elif isinstance(stored, list):
        assert len(found) == len(stored), where
        for place, pair in enumerate(zip(found, stored, strict=True)):
            assert_same(*pair, f"{where}/{place}")
    else:
        assert type(found) is type(stored), where
        expected = pytest.approx(stored, 1e-9, 1e-12) if isinstance(stored, float) else stored
        assert found == expected, where


@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release in CALLS for name in CALLS[release]]
)
def test_a_call_gives_what_it_gave(release, name):
    assert_same(plain(CALLS[release][name]()), RELEASED[release][name], name)


@pytest.mark.parametrize("release", RELEASED)
def test_no_stored_call_was_dropped(release):
    assert set(RELEASED[release]) == {"names", "parameters", *CALLS[release]}


@pytest.mark.parametrize("release", RELEASED)
def test_the_public_names_remain(release):
    assert set(RELEASED[release]["names"]["fact2k"]) <= set(fact2k.__all__)
    assert set(RELEASED[release]["names"]["theory"]) <= set(fact2k.theory.__all__)


@pytest.mark.parametrize("release", RELEASED)
def test_parameters_keep_their_names_places_and_defaults(release):
    functions = public_functions()
    for name, stored in RELEASED[release]["parameters"].items():
        found = parameters(functions[name])
        assert {key: found.get(key) for key in stored} == stored, name
        positional = [key for key, (kind, _) in stored.items() if kind != "KEYWORD_ONLY"]
        assert list(found)[: len(positional)] == positional, name
