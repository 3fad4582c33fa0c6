"""Categories, several responses, and the rest of brms's models."""

import io
import pickle

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import hmcd
from support import ROOT, WARPBREAKS, hmc, hmc_json

DATA = ROOT / "examples/data"
QUICK = {"seed": 1, "chains": 2, "draws": 300}
TASTES = ("none", "faint", "clear", "strong", "harsh")
MIXED = "bf(breaks ~ wool) + bf(tension ~ wool) + bf(log(breaks) ~ 1)"


def wine():
    """Its index is not the rows' positions, and one row has a missing cell."""
    data = pd.read_csv(DATA / "wine.csv").rename(lambda i: f"glass {i}")
    data["taste"] = pd.Categorical.from_codes(data["rating"] - 1, TASTES, ordered=True)
    data.loc["glass 2", "temp"] = None
    return data


@pytest.fixture(scope="module")
def ordinal():
    return hmcd.fit("taste ~ temp + contact", wine(), family="cumulative", priors="brms", **QUICK)


@pytest.fixture(scope="module")
def pair():
    return hmcd.fit("mvbind(prestige, women) ~ education", DATA / "prestige.csv", **QUICK)


@pytest.fixture(scope="module")
def mixed():
    return hmcd.fit(MIXED, WARPBREAKS, family=["poisson", "categorical", "gaussian"], **QUICK)


def texts_of(figure):
    figure.savefig(io.BytesIO(), dpi=30)
    plt.close(figure)
    return {text.get_text() for text in figure.findobj(Text)}


@pytest.mark.parametrize(
    ("options", "words", "facts"),
    [
        ({"priors": "brms"}, "--priors brms", "brms priors"),
        ({"contrasts": "sum"}, "--contrasts sum", "sum contrasts"),
        (
            {"contrasts": {"": "helmert", "tension": "poly"}},
            "--contrasts helmert --contrasts tension=poly",
            "helmert contrasts, poly contrasts for tension",
        ),
        (
            {"family": ("gamma", "poisson"), "link": "inverse"},
            "--family gamma --family poisson --link inverse",
            "gamma (inverse link) + poisson",
        ),
    ],
)
def test_the_options_mean_what_they_do_to_hmc(options, words, facts):
    formula = "breaks ~ wool + tension"
    if "family" in options:
        formula = "bf(I(breaks / 30) ~ wool) + bf(breaks ~ tension)"
    fit = hmcd.fit(formula, WARPBREAKS, seed=1, draws=20, **options)
    theirs = hmc_json("fit", WARPBREAKS, formula, "--seed", 1, "--draws", 20, *words.split())
    ours = {row["name"]: row["mean"] for row in fit.summary().rows()}
    assert ours == {row["name"]: row["mean"] for row in theirs["parameters"]}
    assert f"{facts}, 54 rows" in repr(fit)
    assert f"{facts}, 54 rows" in hmc("summary", theirs["job"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": []}, "`family` is"),
        ({"family": {"breaks": "poisson"}}, "one for each response"),
        ({"family": ["poisson", "gausian"]}, 'did you mean "gaussian"'),
        ({"contrasts": ["sum"]}, "`contrasts` is"),
        ({"contrasts": "summ"}, "sum"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(hmcd.InputError, match=message):
        hmcd.fit("breaks ~ wool", WARPBREAKS, **options)


def test_only_an_order_that_someone_chose_is_taken_for_ranks():
    def categories(taste, formula="taste ~ contact", family="cumulative", **options):
        data = wine().assign(taste=taste)
        return hmcd.fit(formula, data, family=family, draws=2, **options).predict().categories

    chosen = wine()["taste"]
    alphabetical = chosen.astype(str).astype("category")
    digits = wine()["rating"].astype(str).astype("category")
    assert categories(chosen) == categories(chosen.cat.as_unordered()) == TASTES
    assert categories(alphabetical, levels={"taste": TASTES}) == TASTES
    assert categories(alphabetical.cat.as_ordered()) == tuple(sorted(TASTES))
    assert categories(alphabetical, family="categorical") == tuple(sorted(TASTES))
    assert categories(digits) == tuple("12345")
    for formula, family in [
        ("Taste ~ contact", "cumulative"),
        ("bf(judge ~ 1) + bf(taste ~ 1)", ["poisson", 'cumulative("probit")']),
    ]:
        with pytest.raises(hmcd.InputError, match=r"have no order.*levels="):
            categories(alphabetical, formula, family)

    data = wine().assign(taste=alphabetical)
    fits = [("taste ~ 1", data, {"family": name}) for name in ("categorical", "cumulative")]
    errors = hmcd.submit_many(fits, draws=2).result().errors
    assert list(errors) == [1]
    assert "have no order" in errors[1]


def test_each_category_has_a_probability(ordinal):
    data, prediction = wine(), ordinal.predict(draws=True)
    assert prediction.categories == TASTES
    assert prediction.mean_draws.shape == (600, 72, 5)
    cold = 1 / (1 + np.exp(-ordinal.draws["Intercept"].reshape(600, 4)))
    assert np.allclose(prediction.mean_draws[:, 0].cumsum(axis=1)[:, :4], cold)
    assert np.allclose(prediction.mean_draws.mean(axis=0), prediction.probabilities, equal_nan=True)
    assert np.isnan(prediction.probabilities[2]).all()
    assert np.isnan(prediction.response_draws[:, 2]).all()
    shares = np.bincount(prediction.response_draws[:, 0].astype(int), minlength=5) / 600
    assert np.allclose(shares, prediction.probabilities[0], atol=0.08)

    frame = prediction.to_pandas()
    assert frame.index.equals(data.index.repeat(5))
    seen = frame["category"][frame["observed"] == 1]
    assert seen.to_dict() == data["taste"].drop("glass 2").to_dict()
    wide = frame.pivot(columns="category", values="mean").loc[data.index]
    assert tuple(wide.columns) == TASTES
    assert np.array_equal(wide, prediction.probabilities, equal_nan=True)

    new = ordinal.predict(data.iloc[[9, 0]].drop(columns="taste"))
    assert np.array_equal(new.probabilities, prediction.probabilities[[9, 0]])
    assert list(new.index.unique()) == ["glass 9", "glass 0"]
    assert "faint" in repr(pickle.loads(pickle.dumps(new)))
    assert "faint" in new._repr_html_()


@pytest.mark.parametrize("model", ["ordinal", "pair", "mixed"])
def test_the_table_is_that_of_hmc(model, request):
    fit = request.getfixturevalue(model)
    text = io.StringIO(hmc("predict", fit.job.id))
    theirs = pd.read_csv(text, float_precision="round_trip")
    ours = pd.DataFrame(dict(fit.predict())).drop(columns="observed")
    theirs["row"] -= 1
    pd.testing.assert_frame_equal(ours, theirs.fillna({"category": ""}), check_dtype=False)


def test_each_response_can_be_had_alone(mixed):
    prediction, data = mixed.predict(draws=7), pd.read_csv(WARPBREAKS)
    assert prediction.responses == ("breaks", "tension", "log(breaks)")
    assert prediction.mean_draws.shape == (7, 54, 5)
    assert prediction.response_draws.shape == (7, 54, 3)
    for i, name in enumerate(prediction.responses):
        assert np.array_equal(prediction.of(name).response_draws, prediction.response_draws[..., i])
    assert np.array_equal(prediction.of("breaks")["observed"], data["breaks"])
    assert prediction.of("breaks").mean_draws.shape == (7, 54)
    assert prediction.of("tension").categories == ("H", "L", "M")
    assert np.allclose(prediction.of("tension").probabilities.sum(axis=1), 1)
    with pytest.raises(KeyError, match='did you mean "tension"'):
        prediction.of("tensoin")
    with pytest.raises(hmcd.InputError, match=r"of\(NAME\).probabilities"):
        _ = prediction.probabilities
    with pytest.raises(hmcd.InputError, match="has no categories"):
        _ = prediction.of("breaks").probabilities


def test_draws_that_take_several_messages_keep_their_outcomes():
    data = {"y": list("abcabcaab")}
    fit = hmcd.fit("y ~ 1", data, family="categorical", chains=1, draws=40_000, seed=1)
    prediction = fit.predict({"unused": [1, 2]}, draws=True)
    assert prediction.mean_draws.shape == (40_000, 2, 3)
    assert np.allclose(prediction.mean_draws.sum(axis=2), 1)


def test_subsets_keep_their_rows_and_extend():
    data = wine()
    batch = hmcd.submit_many([("taste ~ temp", data)], by="contact", family="cumulative", **QUICK)
    batch.result()
    fit = batch.extend(100).result()["contact=yes"]
    assert fit.predict().index.unique().equals(data.index[data["contact"] == "yes"])
    whole = hmcd.fit(
        "taste ~ temp",
        data,
        family="cumulative",
        subset={"contact": "yes"},
        seed=fit.seed,
        chains=2,
        draws=400,
    )
    assert fit.draws == whole.draws


@pytest.mark.arviz
@pytest.mark.parametrize("model", ["ordinal", "pair", "mixed"])
def test_arviz_cross_validates_as_the_server_does(model, request):
    fit = request.getfixturevalue(model)
    theirs, ours = az.loo(fit.to_arviz(log_likelihood=True), pointwise=True), fit.loo()
    each = theirs.loo_i if az.__version__ < "1" else theirs.elpd_i
    assert np.allclose(each, ours.pointwise["elpd_loo"], atol=0.02)


@pytest.mark.arviz
def test_arviz_gets_codes_with_their_labels(ordinal, tmp_path):
    ordinal.to_arviz(posterior_predictive=True).to_netcdf(tmp_path / "fit.nc")
    data = az.from_netcdf(tmp_path / "fit.nc")
    observed, replicates = data.observed_data["taste"], data.posterior_predictive["taste"]
    assert observed.to_pandas().to_dict() == wine()["taste"].cat.codes.drop("glass 2").to_dict()
    assert (replicates.shape, replicates.dtype.kind) == ((2, 300, 71), "i")
    assert tuple(observed.attrs["categories"]) == tuple(replicates.attrs["categories"]) == TASTES
    second = data.posterior["Intercept"].sel(threshold=2)
    assert np.array_equal(second, ordinal.draws["Intercept[2]"])
    assert set(az.summary(data).index) == set(ordinal.summary()["name"])


@pytest.mark.arviz
def test_arviz_gets_each_response(mixed):
    data = mixed.to_arviz(posterior_predictive=True)
    kinds = {"breaks": "i", "tension": "i", "log(breaks)": "f"}
    for group in (data.observed_data, data.posterior_predictive):
        assert {name: x.dtype.kind for name, x in group.data_vars.items()} == kinds
    assert np.allclose(np.log(data.observed_data["breaks"]), data.observed_data["log(breaks)"])


@pytest.mark.arviz
def test_the_thresholds_of_each_response_are_an_array():
    formula = "mvbind(rating, taste) ~ contact"
    posterior = hmcd.fit(formula, wine(), family="cumulative", draws=5).to_arviz().posterior
    for name in ("rating", "taste"):
        assert posterior[f"{name}_Intercept"].sizes[f"{name}_threshold"] == 4


@pytest.mark.arviz
def test_smooths_and_local_scales_are_arrays_that_crowd_nothing_out():
    formula = "y ~ s(Ed, k = 22) + M + So + Po1"
    options = {"prior": {"b": "horseshoe(1)"}, "seed": 1, "chains": 1, "draws": 20}
    fit = hmcd.fit(formula, DATA / "uscrime.csv", **options)
    posterior = fit.to_arviz().posterior
    scales = posterior["hs_local"].shape[2]
    assert posterior["s_sEd_1"].shape == (1, 20, 20)
    assert len(fit.summary("s_sEd_1")) == len(fit.summary("s_*")) == 20
    for text in (repr(fit), hmc("summary", fit.job.id)):
        assert "and 20 smooth coefficients" in text
        assert f"and {scales} local scales" in text
        assert "sds_sEd_1" in text
        assert not any(line.startswith(("s_", "hs_local")) for line in text.splitlines())
    assert not any("[1]" in text for text in texts_of(fit.plot("violin")))


@pytest.mark.arviz
def test_the_check_has_bars_for_categories(ordinal):
    figure = ordinal.plot("predictive")
    (panel,) = figure.axes
    assert tuple(label.get_text() for label in panel.get_xticklabels()) == TASTES
    counts = wine().dropna()["taste"].value_counts(sort=False)
    assert [bar.get_height() for bar in panel.patches] == list(counts)
    assert not any("ensored" in text for text in texts_of(figure))


@pytest.mark.arviz
def test_the_check_has_a_panel_for_each_response(mixed):
    figure = mixed.plot("predictive")
    assert [panel.get_xlabel() for panel in figure.axes] == ["breaks", "tension", "log(breaks)"]
    assert [bool(panel.patches) for panel in figure.axes] == [True, True, False]
    assert {"Observed", "Posterior predictive"} <= texts_of(figure)


@pytest.mark.arviz
def test_a_prior_of_categories_needs_no_response():
    options = {"family": "cumulative", "levels": {"taste": TASTES}, "prior_only": True}
    fit = hmcd.fit("taste ~ wool", WARPBREAKS, **options, **QUICK)
    assert {"Prior only", *TASTES} <= texts_of(fit.plot("predictive"))
    assert fit.to_arviz(posterior_predictive=True).prior_predictive["taste"].max() == 4


@pytest.mark.arviz
def test_the_check_says_that_replicates_are_not_censored():
    fit = hmcd.fit("time | cens(censored) ~ sex", DATA / "kidney.csv", family="weibull", **QUICK)
    assert any("not censored" in text for text in texts_of(fit.plot("predictive")))


@pytest.mark.arviz
def test_a_constant_is_shown_without_diagnostics():
    prior = {"woolB": "constant(0.1)"}
    fit = hmcd.fit("breaks ~ wool + tension", WARPBREAKS, prior=prior, **QUICK)
    assert fit.warnings == ()
    for text in (repr(fit), hmc("summary", fit.job.id)):
        (cells,) = (line.split() for line in text.splitlines() if line.startswith("woolB"))
        assert list(map(float, cells[1:5])) == [0.1, 0, 0.1, 0.1]
        assert cells[5:8] == ["-"] * 3
    for kind in ("trace", "pairs", "violin", "intervals", "rhat", "ess"):
        assert ("woolB" in texts_of(fit.plot(kind))) == (kind not in ("trace", "pairs")), kind
