"""Users' text, signing in, and other sites' pages, in Chromium."""

import functools
import http.server
import threading

import pytest
from playwright.sync_api import expect

from pages import TABS, await_plot, await_true, drop, expect_state, press
from support import ROOT

COLUMN = "<img src=x onerror=alert(1)>"
LEVEL = "</script><img src=x onerror=alert(2)><!--"
NAME = "<img src=x onerror=alert(3)>{{script}}"
TABLE = f"y,{COLUMN}\n" + "".join(f"{i * i % 17},{LEVEL if i % 2 else '+'}\n" for i in range(40))


@pytest.fixture
def other_site():
    """Serves the example of a user's own page."""
    handler = functools.partial(
        http.server.SimpleHTTPRequestHandler, directory=ROOT / "examples/page"
    )
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_markup_in_names_shows_as_text(lab, visit, new_page, tmp_path):
    page = visit()
    page.get_by_role("link", name="Start a fit").click()
    drop(page, COLUMN + ".csv", TABLE)
    expect(page.locator(".columns")).to_contain_text(LEVEL)
    press(page, "y")
    press(page, COLUMN)
    expect(page.locator(".priors")).to_contain_text(COLUMN)
    assert page.locator("img").count() == 0
    page.get_by_text("Priors, levels and sampling").click()
    page.get_by_label("Name").fill(NAME)
    press(page, "Run")
    expect_state(page, "succeeded")

    lab.hmc("report", "last", "-o", tmp_path / "fit.html")
    for shown in (page, new_page((tmp_path / "fit.html").as_uri(), offline=True)):
        expect(shown.locator("h1")).to_have_text(NAME)
        expect(shown.locator(".summary tbody th").nth(1)).to_contain_text(COLUMN)
        expect(shown.locator(".summary tbody th").nth(1)).to_contain_text(LEVEL)
        for tab in TABS[:-1]:
            await_plot(shown, tab)
            assert shown.locator("img").count() == 0
    page.get_by_role("link", name="Jobs").click()
    expect(page.locator(".jobs a")).to_have_text(NAME)
    assert page.locator("img").count() == 0


def test_without_a_token_there_is_only_signing_in(lab, new_page, errors):
    page = new_page(f"{lab.url}/#/jobs/{lab.fit(name='secret')}")
    page.get_by_label("token").fill("wrong")
    assert "secret" not in page.content()
    press(page, "Sign in")
    expect(page.get_by_role("alert")).to_contain_text("token is unknown")
    page.get_by_label("token").fill(lab.token_of("owner"))
    press(page, "Sign in")
    expect(page.locator("h1")).to_have_text("secret")
    assert page.evaluate("document.cookie") == ""
    press(page, "Sign out")
    expect(page.locator("h1")).to_have_text("Sign in")
    errors[:] = [error for error in errors if "401" not in error]


def test_another_site_can_neither_read_nor_act_for_a_visitor(lab, visit, other_site, errors):
    job = lab.submit(draws=1, thin=10**9)
    page = visit()
    expect(page.locator(".jobs a")).to_be_visible()
    page.goto(other_site)
    ask = """([url, method, mode]) =>
      fetch(url, { method, mode, credentials: "include" }).then(r => r.text(), () => "refused")"""
    assert page.evaluate(ask, [lab.url + "/v1/jobs", "GET", "cors"]) == "refused"
    page.evaluate(ask, [f"{lab.url}/v1/jobs/{job}/cancel", "POST", "no-cors"])
    assert lab.json("GET", f"/v1/jobs/{job}")["state"] == "running"
    # Only an answer of the server's causes this, so the request did reach it.
    await_true(page, lambda: any("NotSameOrigin" in error for error in errors))
    errors.clear()


def test_the_example_page_follows_a_job_from_an_allowed_origin(new_lab, new_page, other_site):
    lab = new_lab("--allow-origin", other_site)
    sigma = lab.json("GET", f"/v1/jobs/{lab.fit()}/summary", params="sigma")["parameters"][0]
    page = new_page(other_site)
    page.get_by_label("Server").fill(lab.url)
    page.get_by_label("Token").fill(lab.token_of("owner"))
    press(page, "Follow")
    expect(page.locator("output")).to_have_text(
        f"sigma has the mean {sigma['mean']:.3f} in 4000 draws"
    )
