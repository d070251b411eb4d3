"""The power of each term's test in any design, by analysing simulated outcomes."""

import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fact2k.analyze import analyze, estimate
from fact2k.columns.tables import as_frame
from fact2k.design.aliases import enclosing_fraction
from fact2k.errors import DesignError, probability, random_generator, suggestion, whole_number
from fact2k.experiment.experiment import Experiment
from fact2k.experiment.fractions import as_fraction
from fact2k.experiment.prepare import prepare
from fact2k.planning.unnamed_groups import require_named_groups
from fact2k.results.contrasts import effect_weights
from fact2k.results.intervals import critical_value
from fact2k.results.terms import Terms
from fact2k.results.user_weights import cell_values
from fact2k.screening.lenth import MAX_FACTORS, lenth
from fact2k.screening.pseudo_error import pseudo_standard_errors
from fact2k.theory.arithmetic import Array
from fact2k.theory.design import yates

_OUTCOME = "simulated outcome"
_LENTH_OPTIONS = {"levels", "missing", "critical"}
_LAYOUT_OPTIONS = ("levels", "missing", "blocks", "clusters", "whole_plots", "covariates")
_TEST_OPTIONS = ("df", "variance", "critical")
#: One test takes about as long as simulating this many rows.
_ROWS_PER_TEST = 20_000
#: This many rows take about ten seconds.
_LONG_SIMULATION = 2 * 10**8


def simulate_power(
    sheet: pd.DataFrame,
    factors: Mapping[str, Iterable[Any]] | Iterable[Hashable] | Hashable,
    means: ArrayLike | Mapping[Any, float],
    sd: ArrayLike | Mapping[Any, float] = 1,
    sd_between: float = 0,
    alpha: float = 0.05,
    draws: int = 2000,
    rng: np.random.Generator | int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Return the share of simulated experiments in which ``anova()`` rejects each term.

    There is a row for each term, with its ``power`` p and the Monte Carlo ``std_error``,
    sqrt(p (1 - p) / draws). Each draw keeps the sheet's assignment. A unit's outcome is its cell's
    mean, plus its group's normal error, plus its own. A two-level sheet with one unit a cell is
    tested as by ``lenth``, unless an option is one that only ``analyze`` has.

    :param sheet: A run sheet from ``randomize``, or any table with a row for each unit.
    :param factors: Their names, or the mapping from names to labels that ``randomize`` took.
    :param means: Each cell's true mean: a list in the order of ``cells()``, or a Series or mapping
        labelled by the levels, in which cells left out have the mean 0. A fraction has only the
        cells that it runs.
    :param sd: The standard deviation of a unit's own error: one number, or one for each cell.
        With covariates, it is what remains after adjusting for them.
    :param sd_between: That of the error which the units of a cluster or whole plot share. Blocks
        get it only if there are neither, and then it cancels from every comparison.
    :param alpha: The level of each test.
    :param draws: The number of experiments. A long simulation prints its progress.
    :param rng: A seed or a NumPy generator.
    :param options: Those that the analysis will have, such as ``blocks=`` or ``variance=``. A sheet
        is refused if it was randomized in groups that these do not name.

    >>> import fact2k
    >>> sheet = fact2k.randomize(24, {"dose": (0, 50, 100)}, rng=1)
    >>> simulate_power(sheet, "dose", [0, 1, 1.5], draws=500, rng=1)["power"].round(1).to_dict()
    {'dose': 0.7}
    """
    alpha = probability("alpha", alpha)
    draws = whole_number(draws, "draws", 1)
    rng = random_generator(rng)
    for name in options.keys() - {*_LAYOUT_OPTIONS, *_TEST_OPTIONS}:
        hint = suggestion(name, _LAYOUT_OPTIONS + _TEST_OPTIONS, "options")
        raise TypeError(f"simulate_power() takes no option {name!r}. {hint}")
    if isinstance(factors, Mapping):
        options = {"levels": factors} | options
        factors = list(factors)
    table = as_frame(sheet)
    # Pure noise lets the real analysis check the options and the design, and name the terms.
    table = table.assign(**{_OUTCOME: np.random.default_rng(0).normal(size=len(table))})
    layout = {name: value for name, value in options.items() if name in _LAYOUT_OPTIONS}
    coded = prepare(table, _OUTCOME, factors, **layout, max_factors=MAX_FACTORS)
    if len(coded.y) < len(table):
        raise DesignError(
            "The sheet has centre points or incomplete rows, which randomize() never lays out. "
            "Leave them out, and keep the rows from which the effects are estimated."
        )
    require_named_groups(table.drop(columns=_OUTCOME), coded)
    experiment, _ = as_fraction(coded)

    design = experiment.design
    if design.is_two_level and len(coded.y) == design.size and options.keys() <= _LENTH_OPTIONS:
        rows = lenth(table, _OUTCOME, factors, **options).tidy(confidence_level=1 - alpha)
        rejects = _lenth_test(coded, rows)
    else:
        rows = analyze(table, _OUTCOME, factors, **options).anova()
        rejects = _anova_test(experiment, rows.index, options, alpha)

    draw = _outcome_model(experiment, means, sd, sd_between)
    work = len(coded.y) + _ROWS_PER_TEST * (1 if design.is_two_level else len(rows))
    power = sum(rejects(draw(rng)) for _ in _with_progress(draws, work)) / draws
    columns = {"power": power, "std_error": np.sqrt(power * (1 - power) / draws)}
    return pd.DataFrame(columns, rows.index.rename("term"))


def _outcome_model(
    experiment: Experiment, means: Any, sd: Any, sd_between: float
) -> Callable[[np.random.Generator], Array]:
    """Return a function that draws an outcome for each row."""
    design = experiment.design
    row_means = cell_values(design, means, "means")[experiment.cells]
    listed = [sd] * design.size if isinstance(sd, Real) else sd
    row_sds = cell_values(design, listed, "values of sd")[experiment.cells]
    if row_sds.min() <= 0:
        raise ValueError(f"sd must be positive in every cell, not {sd!r}.")
    if not isinstance(sd_between, Real) or not 0 <= sd_between < np.inf:
        raise ValueError(f"sd_between must be one number, 0 or more, not {sd_between!r}.")
    groups = experiment.assignment_units or experiment.blocks
    if sd_between and groups is None:
        raise DesignError("sd_between needs groups. Name them: clusters=, whole_plots= or blocks=.")

    def draw(rng: np.random.Generator) -> Array:
        y: Array = row_means + row_sds * rng.standard_normal(len(row_means))
        if groups is None:
            return y
        return y + sd_between * rng.standard_normal(len(groups))[groups.codes]

    return draw


def _anova_test(
    experiment: Experiment, terms: pd.Index, options: dict[str, Any], alpha: float
) -> Callable[[Array], Array]:
    """Return a function that marks the terms which ``anova()`` would reject."""
    design = experiment.design
    rule = options.get("df", "welch")
    variance = options.get("variance", "neyman")
    weights = effect_weights(design, np.array([design.find(term)[0] for term in terms]))

    def rejects(y: Array) -> Array:
        cells = estimate(replace(experiment, y=y), rule, variance)
        if not design.is_two_level:
            return np.asarray(Terms(design, cells, None).anova(None)["p_value"] < alpha)
        # Each F is the square of a t, and those of all the terms come at once.
        variances, df = cells.covariance.errors(weights)
        return np.abs(weights.apply(cells.means)) > critical_value(df, alpha) * np.sqrt(variances)

    return rejects


def _lenth_test(experiment: Experiment, rows: pd.DataFrame) -> Callable[[Array], Array]:
    """Return a function that marks the rows of Lenth's table whose intervals would leave out 0."""
    critical = ((rows["conf_high"] - rows["estimate"]) / rows["std_error"]).iloc[0]
    fraction = enclosing_fraction(experiment.design, experiment.cells)
    order = fraction.base_numbers(experiment.cells).argsort()
    masks = [fraction.column(term)[0] for term in fraction.leaders(None)]

    def rejects(y: Array) -> Array:
        totals = yates(y[order])[masks]
        is_large: Array = np.abs(totals) > critical * pseudo_standard_errors(totals[None])
        return is_large

    return rejects


def _with_progress(draws: int, work: int) -> Iterator[int]:
    """Count the draws, and report each tenth if there is much work.

    The clock has no say, so a notebook prints the same on any machine. There stderr would pass
    for a warning, while a script's stdout may be its result.
    """
    stream = sys.stdout if "ipykernel" in sys.modules else sys.stderr
    is_long = draws * work > _LONG_SIMULATION
    for tenth in range(1, 11):
        yield from range(draws * (tenth - 1) // 10, draws * tenth // 10)
        if is_long:
            start = "Simulated" if tenth == 1 else ""
            print(start, f"{tenth}0%", end="\n" if tenth == 10 else "", file=stream, flush=True)
