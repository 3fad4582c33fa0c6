"""Draws from a prior never pass for a posterior."""

from typing import get_args

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import hmcd
from hmcd._plots import Kind
from support import WARPBREAKS, hmc, hmc_json

FORMULA = "breaks ~ wool"


@pytest.fixture(scope="module")
def prior():
    options = {"seed": 1, "chains": 2, "draws": 100, "record_trajectories": True}
    return hmcd.fit(FORMULA, WARPBREAKS, prior_only=True, **options)


def test_tables_say_so(prior, breaks):
    job = prior.job.id
    for text in (repr(prior), prior._repr_html_(), hmc("summary", job), repr(prior.predict())):
        assert "are from the prior" in text
    assert f"{FORMULA} (prior only)" in repr(prior.job)
    assert f"{FORMULA} (prior only)" in hmc("jobs")
    assert hmc_json("summary", job)["prior_only"] is True
    assert "prior" not in repr(breaks) + repr(breaks.predict()) + hmc("summary", breaks.job.id)


@pytest.mark.arviz
@pytest.mark.parametrize("family", ["gaussian", "poisson", "binomial"])
def test_a_prior_with_no_response_is_checked_alone(family):
    x = pd.DataFrame({"x": [0.5, None, 1, 2, 4]}, list("abcde"))
    fit = hmcd.fit("y ~ x", x, family=family, prior_only=True, seed=1, draws=100)
    data = fit.to_arviz(posterior_predictive=True)
    assert list(data.prior_predictive["row"]) == list("acde")
    assert not hasattr(data, "observed_data")
    figure = fit.plot("predictive")
    plt.close(figure)
    texts = {text.get_text() for text in figure.findobj(Text)}
    assert texts & {"Prior predictive", "Observed"} == {"Prior predictive"}


def test_warnings_say_so():
    stuck = hmcd.fit(FORMULA, WARPBREAKS, prior_only=True, sampler="hmc", step_size=500, seed=1)
    said = " ".join(map(str, stuck.warnings))
    assert "say nothing of the prior" in said
    assert "posterior" not in said


def test_a_batch_tells_its_priors_from_its_posteriors(tmp_path):
    both = [(FORMULA, WARPBREAKS, {"prior_only": True}), (FORMULA, WARPBREAKS)]
    fits = hmcd.submit_many(both, seed=1, draws=100).result()
    for text in (repr(fits), hmc("summary", fits.batch)):
        assert "fit 0 (prior only)" in text
        assert "fit 1 (prior" not in text
    hmc("summary", fits.batch, "-o", tmp_path / "table.csv")
    ours, theirs = fits.summary().to_pandas(), pd.read_csv(tmp_path / "table.csv")
    assert list(ours) == list(theirs)
    assert list(ours["prior_only"]) == list(theirs["prior_only"]) == [1, 1, 1, 0, 0, 0]


def test_stans_files_say_so(prior, tmp_path):
    prior.to_stan_csv(tmp_path / "ours")
    hmc("draws", prior.job.id, "--format", "stan", "-o", tmp_path / "theirs")
    for side in ("ours", "theirs"):
        path = tmp_path / side / "chain_1.csv"
        assert "\n# These draws are from the prior only\n" in path.read_text()
        assert np.allclose(az.from_cmdstan(str(path)).posterior["sigma"], prior.draws["sigma"][0])


@pytest.mark.arviz
def test_arviz_has_the_groups_of_a_prior(prior, tmp_path):
    prior.to_arviz(posterior_predictive=True, warmup=True).to_netcdf(str(tmp_path / "prior.nc"))
    data = az.from_netcdf(str(tmp_path / "prior.nc"))
    assert set(data.groups() if az.__version__ < "1" else data.children) == {
        "prior",
        "sample_stats_prior",
        "prior_predictive",
        "observed_data",
        "warmup_prior",
        "warmup_sample_stats_prior",
    }
    assert np.array_equal(data.prior["woolB"], prior.draws["woolB"])
    assert list(az.summary(data, group="prior").index) == list(prior.draws)


@pytest.mark.arviz
@pytest.mark.parametrize("kind", get_args(Kind))
def test_each_plot_says_so(prior, kind):
    figure = prior.plot(kind)
    plt.close(figure)
    texts = {text.get_text() for text in figure.findobj(Text)}
    assert "Prior only" in texts
    assert ("Prior predictive" in texts) == (kind == "predictive")
    assert "posterior" not in " ".join(texts).lower()
