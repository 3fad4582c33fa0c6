import arviz as az
import numpy as np
import pandas as pd
import pytest

import hmcd
from support import BREAKS, EIGHT_SCHOOLS, SLEEPSTUDY, WARPBREAKS

pytestmark = pytest.mark.arviz


def test_arviz_summarises_as_the_server_does(sleep):
    theirs, ours = az.summary(sleep.to_arviz(), round_to="none"), sleep.summary().to_pandas()
    assert list(theirs.index) == [name.replace(",", ", ") for name in ours.index]
    assert np.allclose(theirs[["mean", "sd"]], ours[["mean", "sd"]])
    assert np.allclose(theirs["r_hat"], ours["rhat"])


def test_arviz_cross_validates_as_the_server_does(breaks):
    theirs, ours = az.loo(breaks.to_arviz(log_likelihood=True), pointwise=True), breaks.loo()
    total = theirs.elpd_loo if az.__version__ < "1" else theirs.elpd
    # They smooth tails of slightly different lengths.
    assert total == pytest.approx(ours.elpd_loo, abs=0.02)
    assert theirs.se == pytest.approx(ours.elpd_loo_se, rel=0.02)


def test_the_groups_hold_what_is_asked_for():
    data = pd.read_csv(WARPBREAKS)
    data.loc[3, "wool"] = None
    fit = hmcd.fit(BREAKS, data, family="poisson", seed=1, draws=40)
    fit.extend(10)
    plain = fit.to_arviz()
    assert not hasattr(plain, "log_likelihood")
    assert plain.observed_data["breaks"].to_pandas().equals(data["breaks"].drop(3))
    assert plain.sample_stats["diverging"].dtype == bool
    assert np.array_equal(plain.sample_stats["lp"], fit.draws.stats["lp__"])

    full = fit.to_arviz(log_likelihood=True, posterior_predictive=True, warmup=True)
    replicates = full.posterior_predictive["breaks"]
    assert (replicates.shape, replicates.dtype.kind) == ((4, 40, 53), "i")
    assert np.array_equal(full.warmup_posterior["woolB"], fit.read_draws(warmup=True)["woolB"])
    log_mean = fit.draws["(Intercept)"] + fit.draws["tensionL"]
    count = data["breaks"][4]
    expected = count * log_mean - np.exp(log_mean) - np.log(np.arange(count) + 1).sum()
    assert np.allclose(full.log_likelihood["breaks"].sel(row=4), expected)


def test_a_fit_that_kept_some_parameters_converts():
    data = hmcd.fit(BREAKS, WARPBREAKS, keep="sigma", draws=10).to_arviz()
    assert list(data.posterior.data_vars) == ["sigma"]


def test_awkward_names_survive_netcdf(tmp_path):
    levels = ["a,b", "x]", "[y,Intercept]", "1/2", "東京"]
    y, x, draw = np.random.default_rng(1).normal(size=(3, 40))
    data = {"y": y, "x": x, "draw": draw, "site": levels * 8, "dose": ["0/1", "1,2/3"] * 20}
    fit = hmcd.fit("I(y / 2) ~ draw + I(x / 2) + (dose | site)", data, seed=1, draws=20)
    fit.to_arviz(log_likelihood=True).to_netcdf(str(tmp_path / "fit.nc"))
    posterior = az.from_netcdf(str(tmp_path / "fit.nc")).posterior
    effects = posterior["r_site"]
    assert effects.dims == ("chain", "draw", "site", "site_effect")
    for level in levels:
        chosen = effects.sel(site=level, site_effect="dose1,2/3")
        assert np.array_equal(chosen, fit.draws[f"r_site[{level},dose1,2/3]"])
    assert np.array_equal(posterior["draw_"], fit.draws["draw"])
    assert np.array_equal(posterior["I(x\N{DIVISION SLASH}2)"], fit.draws["I(x/2)"])


def test_a_librarys_arrays_keep_their_indices():
    fit = hmcd.sample("eight_schools", EIGHT_SCHOOLS, seed=1, draws=20)
    theta = fit.to_arviz().posterior["theta"]
    assert np.array_equal(theta.sel(theta_dim_0=8), fit.draws["theta[8]"])


def test_arviz_reads_stans_files(breaks, tmp_path):
    if not hasattr(az, "from_cmdstan"):
        pytest.skip("this ArviZ has no reader of them")
    breaks.to_stan_csv(tmp_path)
    posterior = az.from_cmdstan(sorted(map(str, tmp_path.iterdir()))).posterior
    assert np.allclose(posterior["woolB_tensionM"], breaks.draws["woolB:tensionM"])


def test_the_group_effects_of_two_predictors_are_two_arrays():
    formula = "Reaction ~ Days + (Days | Subject), sigma ~ (1 | Subject)"
    fit = hmcd.fit(formula, SLEEPSTUDY, seed=1, chains=2, draws=40)
    posterior = fit.to_arviz().posterior
    assert posterior["r_Subject"].shape == (2, 40, 18, 2)
    assert posterior["r_Subject__sigma"].shape == (2, 40, 18, 1)
    one = posterior["r_Subject__sigma"].sel(Subject__sigma="309", Subject__sigma_effect="Intercept")
    assert np.array_equal(one, fit.draws["r_Subject__sigma[309,Intercept]"])
    assert "and 54 group effects" in repr(fit)
