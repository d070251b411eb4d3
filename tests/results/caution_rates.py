"""The simulations in docs/cautions.md. Run them with ``python -m tests.results.caution_rates``.

Each design takes a generator and returns data, in which A has no average effect, and the options.
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import fact2k

BYSTANDERS = ("id", "age", "sex", "site", "cell")


def units(rng, counts, sd=1.0, rate=None, **options):
    """Cells of these sizes, for one factor or two, with columns that merely repeat."""
    cells = np.repeat(np.arange(len(counts)), counts)
    n = len(cells)
    y = rng.normal(0, np.resize(sd, len(counts))[cells]) if rate is None else rng.random(n) < rate
    data = {"A": cells % 2, "y": y * 1.0, "id": np.arange(n), "age": rng.integers(18, 25, n)}
    data |= {"sex": rng.integers(2, size=n), "site": rng.integers(6, size=n), "cell": cells}
    return data | ({"B": cells // 2} if len(counts) > 2 else {}), options


def blocked(rng, blocks, each=1, effect=0.0, **options):
    data, _ = units(rng, [blocks * each] * 4)
    data["block"] = data["id"] % blocks
    data["y"] += 3 * rng.normal(size=blocks)[data["block"]] + effect * data["A"]
    return data, {"blocks": "block", **options}


def clustered(rng, blocks, each, spread, block_sd=0.0):
    """Lognormal sizes around 20, and an intraclass correlation of 0.2."""
    count = 2 * blocks * each
    group = np.repeat(np.arange(count), np.ceil(rng.lognormal(3, spread, count)).astype(int))
    block = group // (2 * each)
    y = rng.normal(0, 0.5, count)[group] + rng.normal(size=len(group))
    y += rng.normal(0, block_sd, blocks)[block]
    data = {"A": group % 2, "y": y, "group": group, "block": block}
    return data, {"clusters": "group", "blocks": "block"}


def people(rng, spread):
    """20 people, whose effects have a correlation of 0.5 with the logarithm of their trials."""
    z = rng.normal(size=20)
    effects = 0.5 * z + np.sqrt(0.75) * rng.normal(size=20)
    group = np.repeat(np.arange(20), 2 * np.ceil(20 * np.exp(spread * z)).astype(int))
    a = np.arange(len(group)) % 2
    y = a * effects[group] + rng.normal(0, 0.5, len(a))
    return {"A": a, "y": y, "group": group}, {"whole_plots": "group"}


def readings(rng):
    """12 people with 10 readings in each condition. Their effects vary, and average 0."""
    subplot = np.arange(24).repeat(10)
    y = rng.normal(0, 0.5, 24)[subplot] + rng.normal(size=240)
    data = {"A": subplot % 2, "y": y, "group": subplot // 2}
    return data, {"whole_plots": "group", "variance": "pooled"}


def repeated(rng, correlation):
    """20 cages of 4 rows each, which the call does not name. A correlation of 1 copies the rows."""
    cage = np.arange(20).repeat(4 if correlation < 1 else 2)
    y = rng.normal(0, correlation**0.5, 20)[cage] + rng.normal(
        0, (1 - correlation) ** 0.5, len(cage)
    )
    return {"A": cage % 2, "y": y} | ({"cage": cage} if correlation < 1 else {}), {}


def coded(rng, code):
    """A has an effect of one standard deviation, and one outcome in 40 may be a code."""
    data, options = units(rng, [20, 20])
    data["y"] = 50 + 10 * (data["y"] + data["A"])
    data["y"][rng.integers(40)] = code or 55
    return data, options


def averaged(data, options):
    keys = [name for name in ("block", "group", "A") if name in data]
    return pd.DataFrame(data).groupby(keys, as_index=False)["y"].mean(), options


def passing(**changes):
    return lambda data, options: (data, options | changes)


def rates(design, draws, way_out=passing(), notes=True):  # noqa: B008
    """Return the share of draws in which the 5% test of A rejects, and in which there is a note."""
    rng = np.random.default_rng(0)
    found = []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "A standard error is 0")
        for _ in range(draws):
            data, options = way_out(*design(rng))
            if not notes:  # The search for ids would double the time.
                data = {name: data[name] for name in data if name not in BYSTANDERS}
            fit = fact2k.analyze(data, "y", [name for name in "AB" if name in data], **options)
            found.append([fit.tidy().loc["A", "p_value"] < 0.05, notes and bool(fit.notes)])
    return np.mean(found, axis=0)


def welch_rate(counts, rate=None, draws=200_000):
    """Return the Type I error rate for two cells. SciPy's test is ours, and takes many at once."""
    rng = np.random.default_rng(0)
    summaries = []
    for n in counts:
        if rate is None:
            mean = rng.normal(0, n**-0.5, draws)
            variance = rng.chisquare(n - 1, draws) / (n - 1)
        else:
            mean = rng.binomial(n, rate, draws) / n
            variance = mean * (1 - mean) * n / (n - 1)
        summaries += [mean, np.sqrt(variance), n]
    return np.mean(stats.ttest_ind_from_stats(*summaries, equal_var=False).pvalue < 0.05)


def design(function, *arguments, **options):
    return lambda rng: function(rng, *arguments, **options)


pooled = partial(design, units, variance="pooled")
MISLEADING = {
    "2 beside 50": (design(units, [2, 50]), passing(df="bell-mccaffrey")),
    "pooled, 20 beside 40, sd 1.2 and 1": (pooled([20, 40], [1.2, 1]), None),
    "pooled, 20 beside 40, sd 1.5 and 1": (pooled([20, 40], [1.5, 1]), None),
    "pooled, 10 beside 40, sd 3 and 1": (pooled([10, 40], [3, 1]), passing(variance="neyman")),
    "pooled readings": (readings, passing(variance="neyman")),
    "power, 2 blocks": (design(blocked, 2, effect=2.9), passing(variance="pooled")),
    "power, 3 blocks": (design(blocked, 3, effect=1.95), passing(variance="pooled")),
    "power, 4 blocks": (design(blocked, 4, effect=1.58), passing(variance="pooled")),
    "people, spread 0.15": (design(people, 0.15), None),
    "people, spread 0.25": (design(people, 0.25), None),
    "people, spread 0.6": (design(people, 0.6), averaged),
    "10 pairs of clusters, spread 0.3": (design(clustered, 10, 1, 0.3), None),
    "10 pairs of clusters, spread 0.75": (design(clustered, 10, 1, 0.75), None),
    "10 pairs of clusters, spread 1.2": (design(clustered, 10, 1, 1.2), averaged),
    "5 blocks of 4 clusters, spread 1.2": (design(clustered, 5, 2, 1.2), None),
    "cages, correlation 0.5": (design(repeated, 0.5), passing(whole_plots="cage")),
    "rows pasted twice": (design(repeated, 1), None),
    "power, no code": (design(coded, None), None),
    "power, one -99": (design(coded, -99), None),
    "power, one 9999": (design(coded, 9999), None),
}
CLEAN = {
    "3 a cell": design(units, [3] * 4),
    "10 to 30 a cell": design(units, [10, 15, 20, 30]),
    "10 to 30 a cell, pooled": pooled([10, 15, 20, 30]),
    "20 a cell, with a covariate": design(units, [20] * 4, covariates="age"),
    "rate 0.3, 25 a cell": design(units, [25] * 4, rate=0.3),
    "rate 0.1, 100 beside 200": design(units, [100, 200], rate=0.1),
    "rate 0.3, 10 a cell": design(units, [10] * 4, rate=0.3),
    "4 complete blocks": design(blocked, 4),
    "3 blocks of 3 a cell": design(blocked, 3, 3),
    "5 blocks of 4 clusters": design(clustered, 5, 2, 0.25, 0.5),
    "20 people": design(people, 0.1),
}


def error_ratio(block_sd, draws):
    """Return the median ratio of A's standard error to that of averaged clusters, and the notes."""
    rng = np.random.default_rng(0)
    found = []
    for _ in range(draws):
        drawn = clustered(rng, 10, 2, 0.4, block_sd)
        fits = [fact2k.analyze(d, "y", "A", **options) for d, options in (drawn, averaged(*drawn))]
        errors = [fit.tidy().loc["A", "std_error"] for fit in fits]
        found.append([errors[0] / errors[1], bool(fits[0].notes)])
    return np.median(found, axis=0)[0], np.mean(found, axis=0)[1]


if __name__ == "__main__":
    for counts in [(2, 4), (2, 7), (2, 50), (3, 12), (3, 30), (4, 100)]:
        print(f"cells of {counts}: rejects {welch_rate(counts):.1%}")
    for larger, rate in [(50, 0.04), (100, 0.04), (500, 0.04), (500, 0.1), (500, 0.2)]:
        print(f"rate {rate}, 50 beside {larger}: rejects {welch_rate((50, larger), rate):.1%}")
    for name, (make, way_out) in MISLEADING.items():
        draws = 400 if name.startswith("power") else 2000
        after = f", then {rates(make, draws, way_out, notes=False)[0]:.1%}" if way_out else ""
        rejects = rates(make, draws, notes=False)[0]
        print(f"{name}: rejects {rejects:.1%}{after}; noted {rates(make, 100)[1]:.0%}", flush=True)
    for block_sd in (1, 2.5, 10):
        print(
            "block sd {}: errors {:.1f} times; noted {:.0%}".format(
                block_sd, *error_ratio(block_sd, 100)
            )
        )
    for name, make in CLEAN.items():
        print(f"clean, {name}: noted {rates(make, 300)[1]:.1%}", flush=True)
