"""Plots in a real Jupyter kernel."""

import os
from typing import get_args

import pytest
from jupyter_client.manager import KernelManager

from hmcd._plots import Kind

pytestmark = pytest.mark.arviz


@pytest.fixture(scope="module")
def images(breaks, tmp_path_factory):
    """Runs a cell, and counts the images that it shows."""
    folder = str(tmp_path_factory.mktemp("jupyter"))
    environment = os.environ | {"IPYTHONDIR": folder}
    del environment["MPLBACKEND"]
    manager = KernelManager()
    manager.start_kernel(env=environment)
    kernel = manager.client()
    kernel.start_channels()
    kernel.wait_for_ready()

    def run(code):
        messages = []
        reply = kernel.execute_interactive(code, output_hook=messages.append)["content"]
        assert reply["status"] == "ok", reply
        return sum("image/png" in message["content"].get("data", ()) for message in messages)

    try:
        run(f"import hmcd; fit = hmcd.connect().job('{breaks.job.id}').result()")
        yield run
    finally:
        kernel.stop_channels()
        manager.shutdown_kernel(now=True)


@pytest.mark.parametrize("kind", get_args(Kind))
def test_a_plot_appears_once(images, kind):
    params = None if kind == "predictive" else ["woolB", "sigma"]
    assert images(f"fit.plot({kind!r}, {params})") == 1


def test_so_does_one_that_is_not_the_cells_value(images):
    assert images("figure = fit.plot('rhat')") == 1
    assert images("figure") == 1
    assert images("fit.plot('rhat')\nfit.plot('ess')") == 2
    assert images("import pickle; pickle.dumps(figure); None") == 0
