"""Calendar years as predictors, and priors that fight the data, through hmc."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from support import hmc

RANDOM = np.random.default_rng(1)
YEAR = RANDOM.integers(1990, 2021, 240)
SITE = np.arange(240) % 2
GROUP = np.arange(240) % 20
NOISE = RANDOM.normal(size=240)
# The census counts of the United States in millions, 1790 to 1970, as in R's `uspop`.
PEOPLE = [3.93, 5.31, 7.24, 9.64, 12.9, 17.1, 23.2, 31.4, 39.8, 50.2, 62.9, 76, 92, 105.7, 122.8]
PEOPLE += [131.7, 151.3, 179.3, 203.2]


def table(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def warnings_of(fitted):
    return {warning["code"]: warning["message"] for warning in fitted.summary["warnings"]}


def test_an_interaction_with_a_year_is_that_of_least_squares(fit):
    y = 10 + (0.1 + 0.4 * SITE) * (YEAR - 2005) + NOISE
    data = table(y=y, year=YEAR, site=np.array(["p", "q"])[SITE])
    design = np.column_stack([np.ones(240), YEAR, SITE, YEAR * SITE])
    fitted = fit(data, "y ~ year * site")
    names = ["(Intercept)", "year", "siteq", "year:siteq"]
    for name, expected in zip(names, np.linalg.lstsq(design, y)[0], strict=True):
        figures = fitted.of[name]
        assert figures["mean"] == pytest.approx(expected, abs=4.5 * figures["mcse_mean"])
    assert not warnings_of(fitted)

    scaled = fit(data, "y ~ year * site", "--priors", "scaled")
    assert abs(scaled.of["year:siteq"]["mean"]) < 0.02
    assert "--priors default" in warnings_of(scaled)["prior_conflict"]


def test_a_square_of_a_year_is_that_of_least_squares(fit):
    years = np.arange(1790, 1971, 10)
    fitted = fit(table(pop=PEOPLE, year=years), "pop ~ year + I(year^2)")
    predicted = pd.read_csv(io.StringIO(hmc("predict", fitted.job)))
    expected = np.polynomial.Polynomial.fit(years, PEOPLE, 2)(years)
    assert predicted["mean"].to_numpy() == pytest.approx(expected, abs=0.15)
    assert fitted.of["sigma"]["mode"] == pytest.approx(2.85, abs=0.05)


def test_the_sd_of_slopes_of_a_year_is_as_if_it_were_centred(fit):
    slopes = np.random.default_rng(2).normal(0, 0.3, 20)
    data = table(y=slopes[GROUP] * (YEAR - 2005) + NOISE, year=YEAR, g=GROUP)
    far = fit(data, "y ~ year + (year | g)").of["sd_g__year"]
    near = fit(data, "y ~ year + (I(year - 2005) | g)", "--priors", "scaled")
    near = next(figures for name, figures in near.of.items() if name.startswith("sd_g__I(year"))
    error = np.hypot(far["mcse_mean"], near["mcse_mean"])
    assert far["mean"] == pytest.approx(near["mean"], abs=4.5 * error)


def test_a_group_term_that_a_prior_keeps_from_being_centred_gets_a_note(attempt):
    data = table(y=NOISE, year=YEAR, g=GROUP)
    noted = attempt(data, "y ~ (year | g)", "--prior", "cor=lkj(2)", "--dry-run")
    assert "subtract a typical value" in noted.out
    assert "subtract" not in attempt(data, "y ~ (year | g)", "--dry-run").out


def test_a_prior_on_the_intercept_in_the_year_0_is_warned_of_with_its_cure(fit):
    data = table(y=10 + 0.3 * (YEAR - 2005) + NOISE, year=YEAR)
    at_zero = fit(data, "y ~ year", "--prior", "Intercept=normal(10,5)")
    assert abs(at_zero.of["year"]["mean"]) < 0.02
    assert 'give the prior to "Intercept_at_means"' in warnings_of(at_zero)["prior_conflict"]
    cured = fit(data, "y ~ year", "--prior", "Intercept_at_means=normal(10,5)")
    assert cured.of["year"]["mean"] == pytest.approx(0.3, abs=4.5 * cured.of["year"]["sd"])
    assert not warnings_of(cured)


def test_a_dry_run_says_which_priors_are_on_centred_values(attempt):
    data = table(y=NOISE, year=YEAR, site=np.array(["p", "q"])[SITE])
    plan = json.loads(attempt(data, "y ~ year * site", "--dry-run").out)
    assert json.dumps('with "year:siteq" centred') in json.dumps(plan["priors"])


def test_sds_that_the_data_cannot_show_are_warned_of(fit):
    data = table(y=NOISE, row=np.arange(240), one="A")
    assert "from sigma" in warnings_of(fit(data, "y ~ (1 | row)"))["unidentified_sd"]
    assert "from the intercept" in warnings_of(fit(data, "y ~ (1 | one)"))["unidentified_sd"]
