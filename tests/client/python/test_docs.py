"""Every block of Python in the manual runs: a page's blocks in order, in one namespace."""

import re

import matplotlib.pyplot as plt
import pytest

import hmcd
from support import ROOT

BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_the_examples_run(page, new_server, breaks, tmp_path, monkeypatch):
    # Like the root of the checkout, but the examples may write to it.
    folder = tmp_path / "checkout"
    breaks.to_stan_csv(folder / "FOLDER")
    (folder / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(folder)
    lab = new_server()
    token = lab.token("analyst")
    monkeypatch.setenv("HMCD_TOKEN", token)

    text, namespace = page.read_text(), {"__name__": "__main__", "token": token}
    for block in BLOCK.finditer(text):
        code = block[1].replace("stats.example.org:7450", lab.address)
        above = "\n" * text.count("\n", 0, block.start(1))
        exec(compile(above + code, page, "exec"), namespace)
    plt.close("all")
    fits = [value for value in namespace.values() if isinstance(value, hmcd.Fit)]
    assert all(fit.job.status().state == "succeeded" for fit in fits)
