import io
from typing import get_args

import matplotlib.pyplot as plt
import pandas as pd
import pytest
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


@pytest.mark.parametrize("formula", ["breaks ~ wool", "breaks > 25 ~ wool"])
def test_counts_have_a_predictive_check(formula):
    family = "binomial" if ">" in formula else "poisson"
    fit = hmcd.fit(formula, WARPBREAKS, family=family, seed=1, draws=50)
    assert any("breaks" in text for text in texts_of(fit.plot("predictive")))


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
