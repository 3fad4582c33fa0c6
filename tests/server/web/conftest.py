import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 120_000
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)


@pytest.fixture
def errors():
    """What the pages' consoles complain of. A test must take out what it expects."""
    complaints = []
    yield complaints
    assert complaints == []


@pytest.fixture
def new_page(browser, errors):
    contexts = []

    def start(url, **options):
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(f"thrown: {error}"))
        page.on("dialog", lambda dialog: errors.append(f"ran: {dialog.message}"))
        page.goto(url)
        return page

    yield start
    for context in contexts:
        context.close()


@pytest.fixture
def visit(lab, new_page):
    """Opens the dashboard by `hmc open`, at a job's page or the list."""

    def start(*job, user="owner", **options):
        return new_page(lab.hmc("open", *job, "--no-browser", user=user).strip(), **options)

    return start
