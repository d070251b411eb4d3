"""Each route from an experiment's DataFrame to its effects and their standard errors."""

from itertools import combinations
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyfixest
import statsmodels.api as sm

import fact2k
from bench.experiments import factors_of


def with_fact2k(data: pd.DataFrame, max_order: int | None = None, **options: Any) -> pd.DataFrame:
    return fact2k.analyze(data, "y", factors_of(data), **options).tidy(max_order=max_order)


def with_statsmodels(data: pd.DataFrame) -> pd.DataFrame:
    """Use arrays, which is faster than a formula."""
    labels, x = _regressors(data)
    fit = sm.OLS(data["y"].to_numpy(), x, hasconst=True).fit(cov_type="HC2")
    return pd.DataFrame({"estimate": 2 * fit.params, "std_error": 2 * fit.bse}, labels)[1:]


def with_pyfixest(
    data: pd.DataFrame, formula: str, vcov: str | dict[str, str] = "HC2"
) -> pd.DataFrame:
    """Keep no copy of the data. Its HC2 is the usual one only with ``k_adj=False``."""
    fit = pyfixest.feols(
        formula,
        data,
        vcov=vcov,
        ssc=pyfixest.ssc(k_adj=vcov == "iid"),
        copy_data=False,
        store_data=False,
        lean=True,
    )
    table = 2 * pd.DataFrame({"estimate": fit.coef(), "std_error": fit.se()})
    return table.drop("Intercept", errors="ignore")  # fixed effects absorb it


def with_duckdb(data: pd.DataFrame) -> pd.DataFrame:
    keys = ", ".join(factors_of(data))
    query = f"SELECT {keys}, COUNT(y) n, AVG(y) mean, VAR_SAMP(y) variance FROM units GROUP BY ALL"
    cells = duckdb.from_df(data).query("units", query).df()
    return fact2k.analyze_summary(cells, factors_of(data)).tidy()


def with_groupby(data: pd.DataFrame) -> pd.DataFrame:
    """Stop at the cells' summaries, which is less than the other routes do."""
    return data.groupby(factors_of(data))["y"].agg(["size", "mean", "var"])


def effects_of_cells(cells: pd.DataFrame, max_order: int | None = None) -> pd.DataFrame:
    """Work out the effects from ``with_groupby``'s table, one at a time and without fact2k."""
    signs = {}
    for name in cells.index.names:
        signs[name] = np.where(cells.index.get_level_values(name).isin([1, "high"]), 1, -1)
    scale, means = 2 / len(cells), cells["mean"].to_numpy()
    estimates = {
        ":".join(term): scale * np.prod([signs[name] for name in term], axis=0) @ means
        for term in _terms(list(signs), max_order)
    }
    error = scale * np.sqrt((cells["var"] / cells["size"]).sum())
    return pd.DataFrame({"estimate": estimates, "std_error": error})


def require_agreement(
    ours: pd.DataFrame, theirs: pd.DataFrame, peer: str, error_gap: float = 1e-6
) -> None:
    """Stop unless effects agree to a millionth of a standard error, and errors to ``error_gap``."""
    columns = ["estimate", "std_error"]
    # Subtraction pairs rows by label, so an effect that one side lacks gives NaN, which fails.
    gaps = (ours[columns] - theirs[columns]).abs().div(ours["std_error"], axis=0)
    if not (gaps < [1e-6, error_gap]).all(axis=None):
        raise SystemExit(f"fact2k and {peer} disagree. In standard errors, the gaps are\n{gaps}")


def _terms(names: list[str], max_order: int | None = None) -> list[tuple[str, ...]]:
    orders = range(1, (max_order or len(names)) + 1)
    return [term for order in orders for term in combinations(names, order)]


def _regressors(data: pd.DataFrame) -> tuple[list[str], np.ndarray]:
    """Build the saturated regression's matrix with one multiplication for each entry."""
    names = factors_of(data)
    place = {term: column for column, term in enumerate([(), *_terms(names)])}
    x = np.ones((len(data), len(place)), order="F")
    for term, column in list(place.items())[1:]:
        np.multiply(x[:, place[term[:-1]]], data[term[-1]].to_numpy(), out=x[:, column])
    return [":".join(term) for term in place], x
