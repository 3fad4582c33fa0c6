"""The curves of the plots, against NumPy."""

import numpy as np
import pytest

from support import ROOT, run

WEB = ROOT / "server/web"
SAMPLE = np.random.default_rng(1).gamma(3, size=600)


@pytest.fixture
def shape(new_page):
    bundle = "--bundle", "--global-name=shapes", "--log-level=warning"
    page = new_page("about:blank")
    page.add_script_tag(
        content=run(WEB / "node_modules/.bin/esbuild", WEB / "src/plots/shapes.ts", *bundle)
    )
    return lambda name, *arguments: np.array(
        page.evaluate(f"a => shapes.{name}(...a)", list(arguments))
    )


def test_a_density_is_a_kernel_estimate(shape):
    xs, width = np.linspace(-2, 16, 2000), 0.4
    exact = np.exp(-0.5 * ((xs[:, None] - SAMPLE) / width) ** 2).mean(axis=1) / (
        width * np.sqrt(2 * np.pi)
    )
    # Binning moves a value by half a cell at most, and a kernel's slope is under 1 / (4 width²).
    bound = (xs[1] - xs[0]) / 2 / (4 * width**2)
    assert abs(shape("density", SAMPLE.tolist(), xs.tolist(), width) - exact).max() < bound


def test_autocorrelation(shape):
    walk = np.cumsum(SAMPLE - 3)
    centred = walk - walk.mean()
    exact = [centred[lag:] @ centred[: len(walk) - lag] / (centred @ centred) for lag in range(5)]
    assert shape("autocorrelation", walk.tolist(), list(range(5))) == pytest.approx(exact)


def test_ranks_and_frequencies(shape):
    assert shape("rankHistograms", [[1, 2, 3, 7], [4, 5, 6, 8]], 2).tolist() == [
        [1.5, 0.5],
        [0.5, 1.5],
    ]
    assert shape("frequencies", [0, 2, 2, 5], [0, 1, 2]).tolist() == [0.25, 0, 0.5]
    assert shape("frequencies", [0, 2, 3, None], [0, 2], 2).tolist() == [0.25, 0.5]
