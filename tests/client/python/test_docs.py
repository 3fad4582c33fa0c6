"""Every block of Python in the manual runs: a page's blocks in order, in one namespace."""

import re

import matplotlib.pyplot as plt
import pytest

import hmcd
from support import ROOT

BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_readmes_figures_are_those_of_the_benchmarks():
    readme = " ".join((ROOT / "README.md").read_text().split())
    measured = (ROOT / "docs/performance.md").read_text()
    race = measured.partition("### Method")[0]
    least = min(re.findall(r"([\d.]+)× \|", race), key=float)
    assert f"{least} times at the least" in readme
    mean = re.search(r"geometric mean of 7 is ([\d.]+)×", race)[1]
    assert f"{mean} times the effective draws" in readme
    small = sorted(map(int, re.findall(r"(?m)^\| \w+ \| (\d+) ms \| [\d.]+× \|$", measured)))
    assert f"{small[0]} to {small[-1]} ms" in readme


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
