"""The dashboard, in Chromium against the real server."""

import json
import math
import re

import pytest
from playwright.sync_api import expect

from pages import (
    TABS,
    await_plot,
    await_true,
    drop,
    expect_state,
    press,
    stride_of,
    summary_rows,
    traced,
)
from support import BREAKS, SLEEP, SLEEPSTUDY, WARPBREAKS

LONG = {"draws": 1_000_000, "thin": 100, "chains": 2}
RECORD_EVENTS = """
window.blocks = [];
window.EventSource = class extends EventSource {
  constructor(url) {
    super(url);
    this.addEventListener("draws", ({ data }) => blocks.push(JSON.parse(data)));
  }
};
"""


def test_from_a_dropped_csv_to_the_numbers_of_hmc(lab, visit):
    page = visit()
    page.get_by_role("link", name="Start a fit").click()
    drop(page, "breaks.csv", WARPBREAKS.read_text())
    expect(page.locator(".columns tbody tr")).to_have_text(
        [re.compile("breaks.*10 to 70"), re.compile("wool.*2 levels"), re.compile("3 levels")]
    )
    formula = page.get_by_label("Formula")
    formula.press_sequentially("breaks ~ wol")
    expect(page.locator(".outcome")).to_contain_text('did you mean "wool"')
    formula.press("Backspace")
    formula.press_sequentially("ol * ")
    press(page, "tension")
    expect(formula).to_have_value(BREAKS)
    expect(page.locator(".priors")).to_contain_text("woolB:tensionM")
    page.get_by_text("Priors, levels and sampling").click()
    page.get_by_label("Seed").fill("1")
    press(page, "Run")
    expect(page.locator(".callout")).to_contain_text("No sign of trouble.")

    job = page.url.rpartition("/")[2]
    printed = [line.split()[:8] for line in lab.hmc("summary", job).splitlines()[4:]]
    assert len(printed) == 7
    assert summary_rows(page) == printed
    for tab in TABS[:-1]:
        await_plot(page, tab)
    page.go_back()
    expect(formula).to_have_value(BREAKS)


def test_an_example_runs_by_keyboard_alone(visit):
    page = visit()

    def reach(name):
        while not page.evaluate(
            "document.querySelector('a:focus, button:focus')?.textContent ?? ''"
        ).startswith(name):
            page.keyboard.press("Tab")

    for name in ("New fit", "Sleep and"):
        reach(name)
        page.keyboard.press("Enter")
    expect(page.locator(".priors")).to_contain_text("sd_Subject__Days")
    page.keyboard.press("Enter")
    expect_state(page, "succeeded")
    reach("Traces")
    page.keyboard.press("ArrowRight")
    expect(page.get_by_role("img", name="Ranks of Days")).to_be_visible()


def test_a_survey_is_read_without_its_questions_unless_every_row_is_asked_for(visit, tmp_path):
    (tmp_path / "survey.csv").write_text("id,age\nId,Your age?\n1,30\n2,41\n")
    page = visit()
    page.get_by_role("link", name="New fit").first.click()
    page.locator("input[type=file]").set_input_files(tmp_path / "survey.csv")
    expect(page.locator("main")).to_contain_text("2 rows, 2 columns")
    page.get_by_text("Read it another way").click()
    page.get_by_label("Keep every row").check()
    expect(page.locator("main")).to_contain_text("3 rows, 2 columns")


def test_traces_grow_and_recover_from_a_restart_with_no_draw_twice(lab, visit, errors):
    job = lab.submit(**LONG)
    page = visit(job)
    page.add_init_script(RECORD_EVENTS)
    page.reload()

    def await_growth():
        newest = "chain => blocks.findLast(b => b.chain == chain)?.iterations.at(-1) ?? 0"
        reached = min(page.evaluate(newest, chain) for chain in (1, 2))
        await_true(page, lambda: (min(traced(page)) - 1) * stride_of(page) > reached)

    await_growth()
    assert errors == []
    lab.kill()
    expect(page.locator(".banner")).to_contain_text("doesn't answer")
    lab.start()
    await_growth()
    expect(page.locator(".banner")).to_be_empty()
    expect(page.locator(".traces .legend")).to_contain_text("One draw in")
    press(page, "Cancel")
    expect_state(page, "cancelled")

    lengths = [chain["draws"] for chain in lab.json("GET", f"/v1/jobs/{job}")["chains"]]

    def expected():
        stride = stride_of(page)
        return [math.ceil(length / stride) for length in lengths]

    await_true(page, lambda: all(map(int.__ge__, traced(page), expected())))
    assert traced(page) == expected()
    sent = [(block["chain"], i) for block in page.evaluate("blocks") for i in block["iterations"]]
    assert len(sent) == len(set(sent))
    errors[:] = [error for error in errors if "net::ERR_" not in error]


def test_the_summary_is_searched_sorted_and_paged(lab, visit):
    job = lab.fit(formula=SLEEP, data=SLEEPSTUDY.read_text())
    rows = json.loads(lab.hmc("summary", job, "--json"))["parameters"]
    page = visit(job)
    names = page.locator(".summary tbody th")
    press(page, "Next")
    expect(names).to_have_text([row["name"] for row in rows[25:]])
    page.get_by_label("Search the parameters").fill(",days")
    press(page, "Mean")
    days = sorted((row for row in rows if ",Days" in row["name"]), key=lambda row: row["mean"])
    expect(names).to_have_text([row["name"] for row in days])
    page.get_by_role("checkbox", name=days[0]["name"]).check()
    expect(page.get_by_role("img", name=f"Traces of {days[0]['name']}")).to_be_visible()


def test_warnings_come_first_and_divergences_are_marked(lab, visit):
    job = lab.fit(formula=None, data=None, model="funnel")
    summary = lab.json("GET", f"/v1/jobs/{job}/summary")
    page = visit()
    expect(page.locator(".health")).to_contain_text("Divergences")
    page.get_by_role("link", name="funnel").click()
    expect(page.locator(".callout")).to_have_count(len(summary["warnings"]))
    await_plot(page, "Pairs")
    count = sum(chain["divergences"] for chain in summary["chains"])
    expect(page.locator(".legend li").last).to_have_text(f"{count} divergences")


def test_a_models_errors_are_counted_and_explained(lab, visit):
    with pytest.warns(UserWarning, match="The model failed"):
        fit = lab.connect("owner").sample(
            lambda x: -x[0] if x[0] > 0 else math.nan, init=1, seed=1, warmup=100, draws=100
        )
    chains = lab.json("GET", f"/v1/jobs/{fit.job.id}/summary")["chains"]
    errors = sum(chain["model_errors"] for chain in chains)
    page = visit(fit.job.id)
    expect(page.locator(".callout").first).to_contain_text("Model errors. The model failed")
    expect(page.locator(".tiles")).to_contain_text(f"Model errors{errors}")


def test_the_buttons_extend_share_download_and_delete(lab, visit, errors):
    job = lab.fit(draws=100)
    lab.token_of("reader")
    page = visit(job)
    press(page, "Extend")
    page.get_by_label("More draws").fill("50")
    press(page, "Extend")
    await_true(page, lambda: traced(page) == [150] * 4)

    press(page, "Share")
    page.get_by_label("Readers").fill("reader")
    press(page, "Save")
    expect(page.locator("dialog")).to_have_count(0)
    reader = visit(job, user="reader")
    await_plot(reader, "Traces")
    expect(reader.locator(".heading .buttons button:visible")).to_have_text(["Download"])

    press(reader, "Download")
    with reader.expect_download() as download:
        reader.get_by_role("link", name="Draws").click()
    assert download.value.path().read_text() == lab.hmc("draws", job)

    press(page, "Delete")
    press(page, "Delete")
    expect(page.locator(".empty")).to_contain_text("No jobs yet")
    expect(reader.locator(".empty")).to_contain_text("There is no such job")
    errors[:] = [error for error in errors if "404" not in error]


@pytest.mark.parametrize("example", ["Breaks in", "Sleep and", "Disease in"])
def test_a_rerun_mixes_at_first_and_diverges_at_too_long_a_step(lab, visit, example):
    page = visit()
    page.get_by_role("link", name="Start a fit").click()
    page.get_by_role("button", name=example).click()
    page.get_by_text("Priors, levels and sampling").click()
    page.get_by_label("Seed").fill("1")
    press(page, "Run")
    page.get_by_role("tab", name="Trajectories").click()
    expect_state(page, "succeeded")
    press(page, "Run with HMC")
    expect(page.locator(".story")).to_contain_text("iteration 1: 35 steps")
    expect_state(page, "succeeded")
    await_plot(page, "Trajectories")
    assert all(c["accept_rate"] > 0.8 for c in lab.json("GET", "/v1/jobs/last/summary")["chains"])
    press(page, "Play")
    expect(page.locator(".story")).to_contain_text("iteration 2")
    page.get_by_label("Step size").fill("3")
    press(page, "Run with HMC")
    expect(page.locator(".story")).to_contain_text("It diverged")


def test_a_report_opens_offline_with_the_same_numbers_and_plots(lab, visit, new_page, tmp_path):
    job = lab.fit(draws=3000, sampler="nuts", record_trajectories=True, seed=2**64 - 1)
    lab.hmc("report", job, "-o", tmp_path / "fit.html")
    live, saved = visit(job), new_page((tmp_path / "fit.html").as_uri(), offline=True)
    for page in (live, saved):
        press(page, "R-hat")
        expect(page.locator(".facts")).to_contain_text(f"seed {2**64 - 1}")
        for tab in TABS:
            await_plot(page, tab)
    assert summary_rows(saved) == summary_rows(live)
    expect(saved.get_by_role("button", name="Extend")).to_have_count(0)


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_a_phone_needs_no_scrolling_sideways(lab, visit, scheme):
    job = lab.fit(formula=SLEEP, data=SLEEPSTUDY.read_text(), name="x" * 200, record_trajectories=2)
    page = visit(job, viewport={"width": 360, "height": 700}, color_scheme=scheme)
    width = "document.documentElement.scrollWidth"
    for tab in TABS:
        await_plot(page, tab)
        assert page.evaluate(width) == 360, tab
    for link, shown in (("Jobs", ".health"), ("New fit", ".drop")):
        page.get_by_role("link", name=link).first.click()
        expect(page.locator(shown)).to_be_visible()
        assert page.evaluate(width) == 360, link
    expect(page.locator("html")).to_have_attribute("data-theme", scheme)
    press(page, "Light or dark")
    expect(page.locator("html")).not_to_have_attribute("data-theme", scheme)


@pytest.mark.parametrize("response", ["Reaction", "I(Reaction * 1e-9)"])
def test_a_phone_shows_every_figure_of_the_summary(lab, visit, response):
    job = lab.fit(formula=SLEEP.replace("Reaction", response), data=SLEEPSTUDY.read_text())
    page = visit(job, viewport={"width": 360, "height": 700})
    expect(page.locator(".summary tbody tr")).to_have_count(25)
    boxes = "cells => cells.map(cell => cell.getBoundingClientRect().toJSON())"
    assert max(box["right"] for box in page.locator(".summary tr > *").evaluate_all(boxes)) <= 360
    heights = {box["height"] for box in page.locator("td.figure").evaluate_all(boxes)}
    assert max(heights) < 1.5 * min(heights), "a figure is broken across lines"


def test_scales_come_before_all_group_effects(lab, visit, new_page, tmp_path):
    rows = [f"{i % 7 + i % 3},{i % 70},{i % 3},{i % 5}" for i in range(210)]
    job = lab.fit(formula="y ~ (1 | a) + (x | b)", data="\n".join(["y,a,b,x", *rows]), draws=100)
    lab.hmc("report", job, "-o", tmp_path / "fit.html")
    first = ["(Intercept)", "sigma", "sd_a__Intercept", "sd_b__Intercept", "sd_b__x"]
    for page in (visit(job), new_page((tmp_path / "fit.html").as_uri())):
        expect(page.locator(".summary tbody tr")).to_have_count(25)
        names = [row[0] for row in summary_rows(page)]
        assert names[:7] == [*first, "cor_b__Intercept__x", "r_a[0,Intercept]"]
        expect(page.locator(".chip")).to_have_text(first[:4])
        expect(page.get_by_role("checkbox", name="sd_b__x")).to_be_enabled()


def test_an_ended_job_shows_no_figure_of_an_earlier_summary(lab, visit):
    job = lab.submit(**LONG)
    page = visit(job)
    lowest = page.locator(".tile", has_text="Lowest ESS").locator("strong")
    expect(lowest).to_have_text(re.compile(r"\d"))
    held = []
    page.route("**/summary?*", lambda route: held.append(route))
    await_true(page, lambda: held)
    earlier = held[0].fetch()
    lab.json("POST", f"/v1/jobs/{job}/cancel", {})
    expect_state(page, "cancelled")

    def assert_no_figures():
        assert lowest.text_content() == "-"
        assert {cell for row in summary_rows(page) for cell in row[1:]} == {"…"}
        assert page.locator(".callout").count() == 0

    assert_no_figures()
    held[0].fulfill(response=earlier)
    await_true(page, lambda: len(held) > 1)
    assert_no_figures()
    held[1].continue_()
    final = lab.json("GET", f"/v1/jobs/{job}/summary")
    expect(lowest).to_have_text(f"{min(final['min_ess_bulk'], final['min_ess_tail']):,.0f}")
    printed = [line.split()[:8] for line in lab.hmc("summary", job).splitlines()[4:11]]
    assert summary_rows(page) == printed


@pytest.mark.parametrize(
    ("response", "family", "shape"),
    [
        ("breaks", "negbinomial", "Bars"),
        ("breaks > 25", "binomial", "Bars"),
        ("breaks", "gaussian", "Densities"),
    ],
)
def test_counts_are_checked_by_bars(lab, visit, response, family, shape):
    page = visit(lab.fit(formula=f"{response} ~ wool", family=family))
    await_plot(page, "Predictive check")
    assert page.locator(".chart").get_attribute("aria-label").startswith(shape)


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_a_prior_with_no_response_is_checked_alone(lab, visit, family):
    page = visit(lab.fit(formula="unseen ~ wool", family=family, prior_only=True))
    await_plot(page, "Predictive check")
    expect(page.locator(".legend")).not_to_contain_text("Observed")


def test_a_prior_is_not_passed_off_as_a_posterior(lab, visit):
    page = visit(lab.fit(family="poisson", prior_only=True))
    expect(page.locator(".callout").first).to_contain_text("Prior only")
    page.get_by_role("tab", name="Predictive check").click()
    expect(page.locator(".legend")).to_contain_text(re.compile("from the prior.*outside the plot"))
    assert page.locator("h2").all_text_contents()[-1] == "Summary of the prior"
    for tab in TABS:
        page.get_by_role("tab", name=tab).click()
        assert "posterior" not in page.locator("main").inner_text().lower(), tab


def test_chains_that_are_stuck_apart_have_an_infinite_rhat(lab, visit):
    page = visit(lab.fit(sampler="hmc", step_size=50))
    expect(page.locator(".tiles")).to_contain_text("Highest R-hat∞")


def test_hidden_pages_hold_no_connection(lab, visit):
    job = lab.submit(**LONG)
    page = visit()
    page.evaluate("Object.defineProperty(document, 'hidden', { value: true, configurable: true })")
    page.get_by_role("link", name=BREAKS).click()
    expect(page.locator(".chip")).to_have_count(4)
    assert "hmcd_watchers 0" in lab.call("GET", "/metrics").text
    page.evaluate("delete document.hidden; document.dispatchEvent(new Event('visibilitychange'))")
    await_plot(page, "Traces")
    assert job in page.url


def test_a_failed_job_says_why(lab, visit):
    page = visit(lab.fit(sampler="hmc", step_size=1, init=[0] * 6 + [-1e6]))
    expect(page.locator(".callout")).to_contain_text("not finite")
    expect(page.locator(".panel")).to_contain_text("Too few draws")


def test_the_form_offers_the_servers_families(lab, visit):
    page = visit()
    page.get_by_role("link", name="Start a fit").click()
    names = [family["name"] for family in lab.json("GET", "/v1/families")["families"]]
    expect(page.get_by_label("Family").locator("option")).to_have_text(names)


def test_a_rerun_keeps_the_links_and_every_predictor(lab, visit):
    formula = "Reaction ~ Days + (1 | Subject), sigma ~ (1 | Subject)"
    page = visit(lab.fit(formula=formula, data=SLEEPSTUDY.read_text(), link="log", draws=200))
    page.get_by_role("tab", name="Trajectories").click()
    press(page, "Run with HMC")
    expect(page.locator(".story")).to_contain_text("iteration 1")
    expect(page.locator(".facts")).to_contain_text("log link")
    page.get_by_label("Search the parameters").fill("__sigma[309")
    expect(page.get_by_role("rowheader")).to_have_text(["r_Subject__sigma[309,Intercept]"])
