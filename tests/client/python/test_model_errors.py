"""Python functions that fail at some points without an exception."""

import csv

import numpy as np
import pytest

import hmcd
from support import standard_normal

QUICK = {"init": np.zeros(2), "seed": 1, "chains": 2, "warmup": 100, "draws": 100}


def above_one(result):
    """The standard normal, but for that result where the first coordinate is above 1."""
    return lambda x: result if x[0] > 1 else standard_normal(x)


def messages(fit):
    return {warning.code: str(warning) for warning in fit.summary().warnings}


@pytest.mark.parametrize(
    ("sampler", "result", "words"),
    [
        ("nuts", np.nan, "the log density is NaN"),
        ("nuts", (-1.0, [0, np.nan]), "entry 2 of the gradient is not finite"),
        ("hmc", np.inf, "the log density is +inf"),
        ("mh", np.nan, "the log density is NaN"),
    ],
)
def test_a_silent_failure_is_counted_and_warned_of(sampler, result, words):
    with pytest.warns(hmcd.FitWarning) as caught:
        fit = hmcd.sample(above_one(result), sampler=sampler, **QUICK)
    issued = {one.message.code: str(one.message) for one in caught}
    chains = fit.summary().chains
    assert f"failed in {chains['model_errors'].sum()} of 200 iterations" in issued["model_errors"]
    assert words in issued["model_errors"]
    assert "divergences" not in issued
    for chain in chains.rows():
        assert chain["warmup_model_errors"] > 0
        (message,) = chain["model_error_messages"]
        assert message.startswith(f"{words} at the coordinates (")


@pytest.mark.parametrize("sampler", ["nuts", "mh"])
def test_minus_infinity_is_no_error(sampler):
    fit = hmcd.sample(above_one(-np.inf), sampler=sampler, **QUICK)
    assert "model_errors" not in messages(fit)
    assert not fit.summary().chains["warmup_model_errors"].any()


def test_overflow_on_a_diverged_trajectory_is_no_error():
    undefined = []

    def funnel(x):
        sd = np.exp(x[0])
        z = x[1] / sd
        density = -z * z / 2 - np.log(sd) + np.log(sd / (1 + sd * sd))
        undefined.append(np.isnan(density))
        return density, [z * z - 2 * sd * sd / (1 + sd * sd), -z / sd]

    with np.errstate(all="ignore"):
        fit = hmcd.sample(funnel, **QUICK | {"sampler": "hmc", "step_size": 1, "warmup": 0})
    assert any(undefined)
    assert "divergences" in messages(fit)
    assert "model_errors" not in messages(fit)


def test_an_extended_job_has_the_errors_of_a_longer_one(tmp_path):
    whole = hmcd.sample(above_one(np.nan), **QUICK).summary().chains
    short = hmcd.sample(above_one(np.nan), **QUICK | {"draws": 30})
    assert short.extend(70).summary().chains.rows() == whole.rows()
    whole.to_csv(tmp_path / "chains.csv")
    first, _ = csv.DictReader((tmp_path / "chains.csv").read_text().splitlines())
    assert whole["model_error_messages"][0][0] in first["model_error_messages"]
