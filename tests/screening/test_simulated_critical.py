"""Lenth's method with simulated critical values."""

import numpy as np
import pytest

from fact2k import DesignError
from tests.screening.test_lenth import design, fit, with_effects


def critical_value(result, **options):
    row = result.tidy(**options).iloc[0]
    return (row["conf_high"] - row["estimate"]) / row["std_error"]


def noise(count):
    return design(np.random.default_rng(0).normal(size=count + 1))


@pytest.mark.parametrize(("count", "single", "joint"), [(7, 2.30, 4.87), (15, 2.16, 4.24)])
def test_the_critical_values_are_the_known_ones(count, single, joint):
    result = fit(noise(count), critical="simulated")
    assert critical_value(result) == pytest.approx(single, abs=0.01)
    assert critical_value(result, adjust="sidak") == pytest.approx(joint, abs=0.03)
    assert "simulated" in repr(result) and result.tidy()["df"].isna().all()


@pytest.mark.parametrize(("count", "cautious"), [(7, 0.020), (15, 0.029)])
def test_they_reject_true_nulls_at_the_stated_rate_and_lenths_t_does_not(count, cautious):
    sizes = np.abs(np.random.default_rng(1).normal(size=(40_000, count)))
    small = np.ma.masked_where(sizes >= 3.75 * np.median(sizes, axis=1, keepdims=True), sizes)
    ratios = sizes / (1.5 * np.ma.median(small, axis=1).data[:, None])
    result = fit(noise(count), critical="simulated")
    assert (ratios > critical_value(result)).mean() == pytest.approx(0.05, abs=0.002)
    assert (ratios > critical_value(fit(noise(count)))).mean() == pytest.approx(cautious, abs=0.002)
    mains, options = ratios[:, : count.bit_length()], {"max_order": 1, "confidence_level": 0.9}
    any_error = (mains > critical_value(result, adjust="sidak", **options)).any(axis=1)
    assert any_error.mean() == pytest.approx(0.1, abs=0.005)
    each_error = mains > critical_value(result, adjust="bonferroni", **options)
    assert each_error.sum(axis=1).mean() == pytest.approx(0.1, abs=0.008)


@pytest.mark.parametrize("adjust", [None, "sidak", "bonferroni"])
def test_an_estimate_at_the_margin_has_the_levels_p_value(adjust):
    small = [1, -2, 4, 4, -4, 5]  # with one large estimate, the pseudo standard error is 6
    edge = 6 * critical_value(
        fit(noise(7), critical="simulated"), adjust=adjust, confidence_level=0.99
    )
    table = fit(with_effects([edge, *small]), critical="simulated").tidy(adjust=adjust)
    assert table["std_error"].iloc[0] == pytest.approx(6)
    assert table["p_value"].iloc[0] == pytest.approx(0.01, abs=1e-4)


def test_no_noise_gives_no_p_values():
    with pytest.warns(UserWarning, match="pseudo standard error is 0"):
        table = fit(with_effects([3, 0, 0, 0, 0, 0, 0]), critical="simulated").tidy()
    assert table[["p_value", "conf_low", "conf_high"]].isna().all(axis=None)


def test_what_the_simulation_cannot_give_is_refused():
    with pytest.raises(ValueError, match="critical must be one of 't', 'simulated'"):
        fit(noise(7), critical="exact")
    with pytest.raises(DesignError, match="too short for a confidence level"):
        fit(noise(7), critical="simulated").tidy(confidence_level=1 - 1e-9)
