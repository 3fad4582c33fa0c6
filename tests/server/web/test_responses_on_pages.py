"""Categories, several responses and the rest of brms's models, in Chromium."""

import pytest
from playwright.sync_api import expect

from pages import TABS, await_plot, drop, expect_state, press, summary_rows
from support import ROOT, WARPBREAKS

RECORD_LABELS = """
window.painted = new Set();
const fillText = CanvasRenderingContext2D.prototype.fillText;
CanvasRenderingContext2D.prototype.fillText = function (text, ...rest) {
  painted.add(text);
  fillText.call(this, text, ...rest);
};
"""


def example(name):
    return (ROOT / f"examples/data/{name}.csv").read_text()


def labels_of(page):
    return [chart.get_attribute("aria-label") for chart in page.locator(".chart").all()]


def test_the_form_takes_a_family_for_each_response(lab, visit, new_page, tmp_path):
    page = visit()
    page.evaluate(f"() => {{ {RECORD_LABELS} }}")
    page.get_by_role("link", name="Start a fit").click()
    drop(page, "breaks.csv", WARPBREAKS.read_text())
    page.get_by_label("Formula").fill("bf(tension ~ wool) + bf(breaks ~ wool)")
    page.get_by_label("Family").select_option("cumulative")
    for _ in range(2):
        press(page, "Add one for another response")
    press(page, "Remove")
    page.get_by_label("Family of response 2").select_option("lognormal")
    page.get_by_label("Prior set").select_option("brms")
    expect(page.locator(".outcome")).to_contain_text("have no order")
    page.get_by_text("Priors, levels and sampling").click()
    page.get_by_label("Levels").fill("tension = L, M, H")
    page.get_by_label("Links").fill("probit")
    page.get_by_label("Contrasts").fill("wool = sum")
    expect(page.locator(".priors")).to_contain_text("breaks_wool1")
    press(page, "Run")
    expect_state(page, "succeeded")
    facts = "cumulative (probit link) + lognormal · brms priors · sum contrasts for wool"
    expect(page.locator(".facts")).to_contain_text(facts)

    lab.hmc("report", "last", "-o", tmp_path / "fit.html")
    for shown in (page, new_page((tmp_path / "fit.html").as_uri())):
        await_plot(shown, "Predictive check")
        assert [label.partition(",")[0] for label in labels_of(shown)] == [
            "Bars of tension",
            "Densities of breaks",
        ]
        expect(shown.locator(".panel")).not_to_contain_text("ensored")
    assert set("LMH") <= set(page.evaluate("[...painted]"))


def test_the_check_says_that_replicates_are_not_censored(lab, visit):
    keys = {"formula": "time | cens(censored) ~ sex", "family": "weibull", "draws": 100}
    page = visit(lab.fit(data=example("kidney"), **keys))
    await_plot(page, "Predictive check")
    expect(page.locator(".panel")).to_contain_text("not censored")


def test_smooths_and_local_scales_come_after_the_rest(lab, visit):
    keys = {"formula": "y ~ s(Ed, k = 5) + M + (1 | So)", "prior": {"b": "horseshoe(1)"}}
    page = visit(lab.fit(data=example("uscrime"), draws=20, chains=1, **keys))
    expect(page.locator(".summary")).to_contain_text("s_sEd_1[1]")
    is_minor = ["[" in row[0] for row in summary_rows(page)]
    assert is_minor == sorted(is_minor)


def test_a_constant_has_no_diagnostics(lab, visit):
    page = visit(lab.fit(formula="breaks ~ wool", prior={"woolB": "constant(0.1)"}))
    expect(page.locator(".callout")).to_contain_text("No sign of trouble.")
    assert summary_rows(page)[1][5:] == ["-"] * 3
    expect(page.locator(".summary mark")).to_have_count(0)
    for tab in TABS[:-1]:
        await_plot(page, tab)
        if tab in ("Ranks", "Autocorrelation"):
            expect(page.locator(".panel")).to_contain_text("woolB is constant")


@pytest.mark.parametrize(
    "keys",
    [
        {"formula": "tension ~ wool", "family": "cumulative", "levels": "tension=L,M,H"},
        {"formula": "mvbind(breaks, sqrt(breaks) + (wool == 'A')) ~ tension"},
        {"formula": "breaks ~ wool", "prior": {"woolB": "constant(1)", "sigma": "constant(9)"}},
    ],
    ids=["ordinal", "rescor", "constants"],
)
def test_each_can_be_run_again_with_hmc(lab, visit, keys):
    page = visit(lab.fit(draws=100, **keys))
    page.get_by_role("tab", name="Trajectories").click()
    press(page, "Run with HMC")
    outcome = page.locator(".story:not(:empty), .rerun .problem:not(:empty)")
    expect(outcome).to_be_visible()
    assert "iteration 1" in outcome.inner_text()
