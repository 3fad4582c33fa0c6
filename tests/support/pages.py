"""Reading and working the dashboard's pages."""

from playwright.sync_api import expect

TABS = ["Traces", "Ranks", "Autocorrelation", "Energy", "Pairs", "Predictive check", "Trajectories"]
# A plot that has only axes is grey, so this counts the pixels that have a hue.
COLOURED = """canvas => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let count = 0;
  for (let i = 0; i < data.length; i += 4) count += data[i + 3] > 0 && data[i + 2] - data[i] > 80;
  return count;
}"""


def press(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def drop(page, name, text):
    make = """([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    }"""
    transfer = page.evaluate_handle(make, [name, text])
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": transfer})


def summary_rows(page):
    cells = (
        "rows => rows.map(row => [...row.querySelectorAll('th, .figure')].map(c => c.textContent))"
    )
    return page.locator(".summary tbody tr").evaluate_all(cells)


def expect_state(page, state):
    expect(page.locator(".title .badge")).to_have_text(state)


def await_plot(page, tab):
    page.get_by_role("tab", name=tab).click()
    painted = (
        f"() => [...document.querySelectorAll('.panel canvas')].some(c => ({COLOURED})(c) > 50)"
    )
    while not page.evaluate(painted):
        page.wait_for_timeout(20)


def traced(page):
    """How many draws each chain's trace has."""
    counts = page.locator(".traces[data-draws]").get_attribute("data-draws")
    return [int(count) for count in counts.split(",")]


def stride_of(page):
    return int(page.locator(".traces").get_attribute("data-stride"))


def await_true(page, condition):
    """The page hears its events only while Playwright is called."""
    while not condition():
        page.wait_for_timeout(20)
