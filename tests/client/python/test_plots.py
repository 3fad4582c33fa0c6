import io
from typing import get_args

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PolyCollection
from matplotlib.text import Text

import hmcd
from hmcd._plots import Kind
from support import WARPBREAKS

pytestmark = pytest.mark.arviz

# As a formula of matplotlib's this would not parse.
NAME = "woolB$^^$"
SHOWN = r"woolB\$^^\$"


@pytest.fixture(scope="module")
def fit():
    data = pd.read_csv(WARPBREAKS).replace("B", "B$^^$")
    return hmcd.fit("breaks ~ wool", data, seed=1, chains=2, draws=100, record_trajectories=True)


def texts_of(figure):
    figure.savefig(io.BytesIO(), dpi=30)
    plt.close(figure)
    return {text.get_text() for text in figure.findobj(Text)}


@pytest.mark.parametrize("kind", get_args(Kind))
def test_each_kind_is_drawn_with_its_names(fit, kind):
    assert ("breaks" if kind == "predictive" else SHOWN) in texts_of(fit.plot(kind))


def test_reference_values_are_marked(fit):
    figure = fit.plot("histogram", reference={"sigma": 12.5, NAME: -3})
    marks = {panel.get_title(): panel.lines[-1].get_xdata()[0] for panel in figure.axes}
    assert marks == {"sigma": 12.5, SHOWN: -3}
    assert "reference 12.5" in texts_of(figure)


@pytest.mark.filterwarnings("error::UserWarning", "ignore::hmcd.FitWarning")
@pytest.mark.parametrize(
    ("response", "family"),
    [("breaks", "gaussian"), ("breaks", "poisson"), ("breaks > 25", "binomial")],
)
def test_a_predictive_check_has_a_legend(response, family):
    fit = hmcd.fit(f"{response} ~ wool", WARPBREAKS, family=family, seed=1, draws=50)
    assert {response, "Observed", "Posterior predictive"} <= texts_of(fit.plot("predictive"))


@pytest.mark.parametrize(
    ("response", "family", "scale"),
    [("y > 25", "binomial", 1), ("y", "poisson", 0.1), ("y", "negbinomial", 100)],
)
def test_counts_are_checked_by_bars(response, family, scale):
    y = (pd.read_csv(WARPBREAKS)["breaks"] * scale).round()
    fit = hmcd.fit(f"{response} ~ 1", {"y": y}, family=family, seed=1, draws=50)
    figure = fit.plot("predictive")
    plt.close(figure)
    bars, replicated = figure.axes[0].containers
    centres, medians = replicated.lines[0].get_data()
    nearest = abs(fit.predict()["observed"][:, None] - centres).argmin(axis=1)
    assert list(bars.datavalues) == list(np.bincount(nearest, minlength=len(bars)))
    assert 2 <= len(bars) <= (2 if family == "binomial" else 40)
    if family == "binomial":
        assert medians == pytest.approx(bars.datavalues, abs=np.sqrt(len(y)) / 2)


def test_so_are_those_of_a_model_of_arrays_and_of_a_wild_prior():
    arrays = hmcd.sample("logistic", {"X": np.ones((5, 1)), "y": [0, 1, 1, 0, 1]}, seed=1)
    figure = arrays.plot("predictive")
    plt.close(figure)
    assert list(figure.axes[0].containers[0].datavalues) == [2, 3]
    wild = {"family": "poisson", "prior_only": True, "prior": {"b": "normal(0, 100)"}}
    figure = hmcd.fit("breaks ~ wool", WARPBREAKS, seed=1, **wild).plot("predictive")
    assert figure.axes[0].containers[0].datavalues.sum() == 54
    assert any("outside the plot" in text for text in texts_of(figure))


@pytest.fixture(scope="module")
def uneven():
    """Its steps leave "fixed" as it is, and move "rounded" by a few ulps."""
    init = {"fixed": 1, "rounded": 1, "wide": 0, "narrow": 0}
    return hmcd.sample(
        lambda x: -0.5 * ((x[2] / 100) ** 2 + x[3] ** 2),
        init=init,
        sampler="mh",
        proposal_variance=[1e-60, 1e-32, 1e4, 1],
        seed=1,
        chains=2,
        warmup=0,
        draws=100,
    )


@pytest.mark.parametrize(
    "kind", ["trace", "histogram", "density", "areas", "autocorrelation", "pairs"]
)
def test_constants_are_left_out(uneven, kind, recwarn):
    assert np.ptp(uneven.draws["fixed"]) == 0 < np.ptp(uneven.draws["rounded"]) < 1e-14
    assert texts_of(uneven.plot(kind)) & set(uneven.draws) == {"wide", "narrow"}
    assert [one.message for one in recwarn if issubclass(one.category, UserWarning)] == []
    with pytest.raises(hmcd.InputError, match=r'nothing to plot.*"fixed", "rounded"'):
        uneven.plot(kind, "*ed")


def test_a_constant_that_is_asked_for_is_warned_of(uneven):
    with pytest.warns(hmcd.FitWarning, match='constant or not finite: "fixed"') as caught:
        shown = texts_of(uneven.plot("histogram", "wide", reference={"fixed": 1}))
    assert shown & set(uneven.draws) == {"wide"}
    assert caught.pop(hmcd.FitWarning).filename == __file__
    assert "fixed" in texts_of(uneven.plot("intervals"))


def test_areas_are_of_one_height(uneven):
    figure = uneven.plot("areas")
    plt.close(figure)
    heights = [
        np.ptp(area.get_paths()[0].vertices[:, 1]) for area in figure.findobj(PolyCollection)
    ]
    assert 0 < max(heights) < 1.5 * min(heights)


@pytest.mark.parametrize("kind", ["trace", "density", "violin"])
def test_panels_have_titles_in_the_order_of_params(fit, kind):
    figure = fit.plot(kind, ["sigma", "wool*", "*"])
    plt.close(figure)
    titles = dict.fromkeys(panel.get_title() for panel in figure.axes)
    assert list(titles) == ["sigma", SHOWN, "(Intercept)"]
    assert not any(panel.get_ylabel() for panel in figure.axes)


def test_many_parameters_are_left_out_or_counted(sleep):
    assert not any("r_Subject[" in text for text in texts_of(sleep.plot("intervals")))
    assert "parameters" in texts_of(sleep.plot("rhat"))
    with pytest.raises(hmcd.InputError, match='matches 36 parameters, and "pairs" shows up to 6'):
        sleep.plot("pairs", "r_*")


def test_a_wrong_plot_is_explained(fit):
    with pytest.raises(hmcd.InputError, match='did you mean "trace"'):
        fit.plot("traces")
    with pytest.raises(hmcd.InputError, match='did you mean "sigma"'):
        fit.plot("histogram", reference={"sigm": 1})
