"""Finding things on a page as a person does, by their words."""

LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 360, "height": 740}
# Only there to stop a hang.
PATIENCE_MS = 180_000
MAX_TABS = 400
# How many controls lie ahead, or behind, up to this one. A date has several stops, so more presses may follow.
STEPS_AWAY = """control => {
  const focused = document.activeElement;
  if (control === focused) return 0;
  const precedes = (first, second) => first.compareDocumentPosition(second) & Node.DOCUMENT_POSITION_FOLLOWING;
  const isAhead = precedes(focused, control);
  const [first, last] = isAhead ? [focused, control] : [control, focused];
  const between = [...document.querySelectorAll("a[href], button, input, select, textarea, summary")].filter(
    (stop) => precedes(first, stop) && precedes(stop, last) && stop.tabIndex >= 0 && stop.checkVisibility());
  return (isAhead ? 1 : -1) * (between.length + 1);
}"""
CHARTS_FIT = """() => [...document.querySelectorAll('.chart .main-svg')].every(
  drawing => drawing.clientWidth <= drawing.closest('.chart').clientWidth + 1)"""
ALL_DRAWN = "() => [...document.querySelectorAll('.chart')].every(chart => chart.querySelector('.trace'))"
# A message fades after some seconds, which a busy machine could miss. Reports, under /api, may run no script.
REMEMBER_MESSAGES = """
if (!location.pathname.startsWith("/api/"))
  new MutationObserver(() => (window.told = document.querySelector("#toast .status")?.textContent ?? window.told))
    .observe(document, { childList: true, subtree: true });
"""


def button(within, name):
    return within.get_by_role("button", name=name)


def tab_to(control):
    """Press Tab or Shift+Tab until the control has the focus, and give it back. Fails if they do not reach it."""
    control.wait_for()
    presses = 0
    while steps := control.evaluate(STEPS_AWAY):
        for _ in range(abs(steps)):
            control.page.keyboard.press("Tab" if steps > 0 else "Shift+Tab")
        presses += abs(steps)
        assert presses < MAX_TABS, f"Tab does not reach {control}"
    return control


def field(page, title):
    """Reach the field with this title by keyboard. A label's text goes on with its hint, or its options."""
    label = page.locator("label:visible").filter(has=page.get_by_text(title, exact=True))
    checkbox = page.get_by_role("checkbox", name=title, exact=True)
    return tab_to(label.locator("input, select, textarea").or_(checkbox).first)


def press(control, key="Enter"):
    tab_to(control).press(key)


def link(within, name):
    return within.get_by_role("link", name=name, exact=True).first


def follow(within, name):
    link(within, name).click()


def open_tab(page, name):
    press(link(page.get_by_role("navigation", name="This wearer"), name))
    page.get_by_role("heading", level=1, name=name).wait_for()
    page.wait_for_load_state()


def told(page, words):
    """Wait for the short message that follows a change, and return it."""
    return page.wait_for_function(
        "words => window.told?.includes(words) && window.told", arg=words
    ).json_value()


def rows(page, name):
    """The text of each cell of a table's body."""
    table = page.get_by_role("group", name=name, exact=True)
    return table.evaluate(
        "box => [...box.querySelectorAll('tbody tr')].map(row => [...row.cells].map(cell => cell.innerText.trim()))"
    )


def drawn(page, selector):
    """The traces that a chart has drawn."""
    page.locator(f"{selector} .scatterlayer .trace").first.wait_for(state="attached")
    return page.locator(selector).evaluate("chart => chart.data")


def download(page, control):
    with page.expect_download() as started:
        press(control)
    return started.value.path()


def fits_a_phone(page):
    """Whether the page, as it stands, needs no scrolling sideways on a phone."""
    page.set_viewport_size(PHONE)
    # Charts take a moment to follow the window.
    page.wait_for_function(CHARTS_FIT)
    fits = page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    page.set_viewport_size(LAPTOP)
    return fits


def leave_charts_out(page):
    """For a test in which they play no part: they take most of a review's time."""
    page.route(
        "**/static/{review.js,waveform.js,plotly/*}",
        lambda route: route.fulfill(content_type="text/javascript"),
    )
