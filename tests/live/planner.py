"""What a planner does in the browser."""

from datetime import datetime, timedelta

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

PASSWORD = "a long pass phrase"


def follow(control):
    """Waits for the next page to load. A click alone returns while its rows and scripts may still be missing."""
    control.click()
    control.page.wait_for_load_state()


def tap(page, name):
    follow(page.get_by_role("button", name=name, exact=True).first)


def create_account(page, flowline, demo=False):
    page.goto(flowline.setup_link)
    page.get_by_label("Username").fill("planner")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password confirmation").fill(PASSWORD)
    if demo:
        page.get_by_label("Load the demo plant").check()
    tap(page, "Create the account")


def go_to(page, name):
    follow(page.get_by_role("navigation", name="Main").get_by_role("link", name=name))


def open_tab(page, name):
    follow(page.get_by_role("navigation", name="This plan").get_by_role("link", name=name))


def as_upload(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def upload(page, files):
    go_to(page, "Import")
    page.get_by_label("Workbooks or CSV files").set_input_files(files)
    tap(page, "Preview")
    tap(page, "Import")
    expect(page.get_by_role("heading", name="Imported")).to_be_visible()


def start_run(page, method, seconds=1):
    go_to(page, "Start a run")
    page.get_by_label("Method", exact=True).select_option(method)
    page.get_by_label("Time limit").fill(str(seconds))
    page.get_by_label("Plan from").fill("2027-03-22T06:00")
    page.get_by_role("button", name="Start the run").click()


def gantt(page):
    """Waits for the chart, and returns how many bars of each kind are on it."""
    expect(page.locator("#gantt")).to_have_attribute("aria-busy", "false")
    return page.evaluate("""Object.fromEntries([...document.querySelectorAll('#gantt .trace.bars')].map(
        (trace) => [trace.__data__[0].trace.name, trace.querySelectorAll('.point').length]))""")


def hours_shown(page):
    gantt(page)
    first, last = map(datetime.fromisoformat, page.evaluate("document.getElementById('gantt').layout.xaxis.range"))
    return (last - first) / timedelta(hours=1)


def spot(page, machine, clock, day="2027-03-22"):
    """Where a time of that day is in a machine's row."""
    gantt(page)
    page.locator("#gantt").scroll_into_view_if_needed()
    label, plot = (
        page.locator(part).bounding_box() for part in (f"#gantt .ytick:has-text('{machine}')", "#gantt .nsewdrag")
    )
    first = datetime.fromisoformat(page.evaluate("document.getElementById('gantt').layout.xaxis.range[0]"))
    share = (datetime.fromisoformat(f"{day} {clock}") - first) / timedelta(hours=hours_shown(page))
    return plot["x"] + share * plot["width"], label["y"] + label["height"] / 2


def drag(page, source, target):
    source, target = spot(page, *source), spot(page, *target)
    page.mouse.move(*source)
    page.mouse.down()
    page.mouse.move(*target, steps=4)
    page.mouse.up()


def assert_accessible(page):
    """Checks that axe-core finds nothing serious, in the light and in the dark theme."""
    page.wait_for_load_state()
    found = Axe().run(page).response["violations"]
    page.emulate_media(color_scheme="dark")
    found += page.evaluate(
        "axe.run({ runOnly: ['color-contrast', 'link-in-text-block'], resultTypes: ['violations'] })"
    )["violations"]
    page.emulate_media(color_scheme="light")
    serious = [each for each in found if each["impact"] in ("serious", "critical")]
    assert [(each["id"], each["nodes"][0]["html"], each["nodes"][0]["failureSummary"]) for each in serious] == []
