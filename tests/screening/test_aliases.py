"""Aliases against brute force: two effects are aliased when their columns agree up to sign."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from fact2k import DesignError, lenth


def fraction(base, **generators):
    """Build runs from generators such as D="-AB", with noise for an outcome."""
    runs = pd.DataFrame(product([-1, 1], repeat=len(base)), columns=list(base))
    for name, word in generators.items():
        runs[name] = runs[list(word.strip("-"))].prod(axis=1) * (-1 if "-" in word else 1)
    return runs.assign(y=np.random.default_rng(0).normal(size=len(runs)))


def saturated(p, k):
    """Use the first k columns of a Hadamard matrix of 2^p rows, after its ones, as factors."""
    columns = np.bitwise_count(np.arange(2**p)[:, None] & np.arange(1, k + 1)) % 2
    runs = pd.DataFrame(1 - 2 * columns.astype(int), columns=[f"x{n}" for n in range(1, k + 1)])
    return runs.assign(y=np.random.default_rng(p).normal(size=2**p))


def fit(runs, **options):
    return lenth(runs, "y", runs.columns.drop("y"), **options)


def alias_sets(runs):
    """Map each first effect to its column and its signed aliases, by comparing whole columns."""
    names, sets = list(runs.columns.drop("y")), {}
    for order in range(1, len(names) + 1):
        for term in combinations(names, order):
            column = runs[list(term)].to_numpy().prod(axis=1)
            if len(set(column)) == 2:
                sets.setdefault(tuple(column * column[0]), []).append((term, column))
    return {
        ":".join(first): (own, [("+" if own[0] == c[0] else "-", term) for term, c in rest])
        for (first, own), *rest in sets.values()
    }


def test_the_half_fraction_of_the_textbooks():
    table = fit(fraction("ABC", D="ABC")).tidy()
    assert table["aliases"].to_dict() == {
        "A": "+ B:C:D",
        "B": "+ A:C:D",
        "C": "+ A:B:D",
        "D": "+ A:B:C",
        "A:B": "+ C:D",
        "A:C": "+ B:D",
        "A:D": "+ B:C",
    }


def test_the_other_half_has_the_other_sign():
    result = fit(fraction("AB", C="-AB"))
    assert result.tidy()["aliases"].to_dict() == {"A": "- B:C", "B": "- A:C", "C": "- A:B"}
    assert "4 of the 2^3 cells, with C=-A:B" in repr(result)
    assert "A - B:C\n" in repr(result)
    assert "..." not in repr(result)


def test_a_full_design_has_no_aliases():
    result = fit(fraction("ABC"))
    assert result.tidy()["aliases"].tolist() == [""] * 7
    assert "Aliases" not in repr(result)


@pytest.mark.parametrize("seed", range(40))
def test_random_fractions_agree_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    base = "ABCD"[: rng.integers(2, 5)]
    words = ["".join(w) for n in range(1, 5) for w in combinations(base, n)]
    added = {name: rng.choice(["", "-"]) + rng.choice(words) for name in "PQRS"[: seed % 5]}
    runs = fraction(base, **added).sample(frac=1, random_state=rng)
    runs = runs[list(rng.permutation(runs.columns))]
    result, expected = fit(runs), alias_sets(runs)
    table = result.tidy()
    stated = repr(result).partition("Aliases of more than ")[2]
    order = int(stated.split()[0]) if stated else np.inf

    assert list(table.index) == list(expected)
    for name, (column, aliases) in expected.items():
        contrast = runs["y"][column > 0].mean() - runs["y"][column < 0].mean()
        assert table.loc[name, "estimate"] == pytest.approx(contrast)
        listed = [f"{sign} {':'.join(term)}" for sign, term in aliases if len(term) <= order]
        cut = ["+ ..."] * (len(listed) < len(aliases))
        assert table.loc[name, "aliases"] == " ".join(listed + cut)


def test_an_estimate_is_the_signed_sum_of_the_whole_designs_effects():
    whole = fraction("ABCDE")
    effects = fit(whole).tidy()["estimate"]
    quarter = fit(whole.query("D == -A * B and E == A * C")).tidy()
    for name, row in quarter.iterrows():
        words = row["aliases"].split()
        pairs = zip(words[::2], words[1::2], strict=True)
        total = effects[name] + sum(int(sign + "1") * effects[alias] for sign, alias in pairs)
        assert row["estimate"] == pytest.approx(total)


def test_levels_flips_the_signs_of_aliases():
    table = fit(fraction("AB", C="AB"), levels={"C": (1, -1)}).tidy()
    assert table["aliases"].tolist() == ["- B:C", "- A:C", "- A:B"]


def test_a_factor_that_copies_another_is_its_alias():
    table = fit(fraction("AB", C="-A")).tidy()
    assert table["aliases"].to_dict() == {"A": "- C", "B": "- A:B:C", "A:B": "- B:C"}


@pytest.mark.parametrize(("p", "k"), [(5, 31), (6, 63), (7, 64)])
def test_screening_designs_need_no_list_of_their_cells(p, k):
    runs = saturated(p, k)
    result = fit(runs)
    table, x = result.tidy(), runs.drop(columns="y")
    assert len(table) == 2**p - 1
    np.testing.assert_allclose(table["estimate"][:k], 2 * x.T @ runs["y"] / 2**p)
    pairs = [f"+ x{a}:x{a + 1}" for a in range(2, k, 2)]
    assert table.loc["x1", "aliases"] == " ".join([*pairs, "+ ..."])
    assert "Aliases of more than 2 factors" in repr(result)


def test_more_than_64_factors_are_refused():
    with pytest.raises(DesignError, match="1 to 64 factors, not 65"):
        fit(saturated(7, 65))


@pytest.mark.parametrize("lost", range(8))
def test_a_lost_run_is_named(lost):
    runs = fraction("ABC", D="-ABC")
    cell = ", ".join(f"{name}={runs.loc[lost, name]}" for name in "ABCD")
    with pytest.raises(DesignError, match=f"of 8 cells would also have the cell {cell}\\. Supply"):
        fit(runs.drop(index=lost))


def test_a_run_at_the_wrong_level_is_refused():
    runs = fraction("ABC", D="ABC")
    runs.loc[3, "D"] *= -1
    with pytest.raises(DesignError, match="8 cells.*neither.*slip"):
        fit(runs)
