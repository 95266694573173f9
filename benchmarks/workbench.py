"""`python -m benchmarks.workbench [lamps] [large]`: the plan's page in Chromium, against a real server."""

import random
from collections.abc import Iterator
from statistics import median
from typing import Any

from playwright.sync_api import Page

from benchmarks.common import print_table, reference_data, run_parts
from benchmarks.server import installation, signed_in
from tests.live.processes import Installation

_START = "2027-03-22T06:00"
_REPEATS = 7

# The page's own clock: from the start of the navigation, or of the drop, to the frame after the chart is drawn.
WATCH = """
window.drawn = [];
addEventListener("pointerup", () => { window.dropped = performance.now(); }, true);
new MutationObserver((changes) => {
  if (changes.some((change) => change.target.id === "gantt" && change.target.ariaBusy === "false")) {
    requestAnimationFrame(() => setTimeout(() => drawn.push(performance.now())));
  }
}).observe(document, { subtree: true, attributeFilter: ["aria-busy"] });
"""


def lamps() -> None:
    with installation() as flowline:
        flowline.manage("import_plant", reference_data() / "plants" / "lamps-2000")
        _measure("lamps-2000", flowline)


def large() -> None:
    with installation() as flowline:
        flowline.manage("generate_plant", "--pallets", 20_000, "--start", _START)
        _measure("20,000 pallets", flowline)


def _measure(title: str, flowline: Installation) -> None:
    flowline.manage("plan", "--start", _START)
    flowline.serve()
    with signed_in(flowline.url) as page:
        page.add_init_script(WATCH)
        page.wait_for_timeout(4000)  # for the server to load the engine
        loads = [load_chart(page) for _ in range(_REPEATS + 1)]
        answers, redraws = zip(*_drags(page), strict=True)
        rows = {
            "Plan page drawn, the first time in a new browser": loads[:1],
            "Plan page drawn": loads[1:],
            "A drag answered": answers,
            "A drag answered and redrawn": redraws,
            "A delivery date answered": list(_deliveries(page)),
        }
    print_table(
        [title, "Median", "Longest"],
        ([name, f"{median(own):.2f} s", f"{max(own):.2f} s"] for name, own in rows.items()),
    )


def load_chart(page: Page) -> float:
    """Returns the seconds until the first plan is drawn. The page must have the script `WATCH`."""
    page.goto("/orders/")
    page.goto("/plans/1/")
    return _next_drawing(page, 0) / 1000


def _next_drawing(page: Page, count: int) -> float:
    page.wait_for_function("count => drawn.length > count", arg=count, polling=100)
    return page.evaluate("drawn.at(-1)")


def _drags(page: Page) -> Iterator[tuple[float, float]]:
    """Random bars of one day, each dragged some hours later. A drag that is refused does not count."""
    page.goto("/plans/1/?first=2027-03-23T06:00&last=2027-03-24T06:00")
    _next_drawing(page, 0)
    dice, made = random.Random(1), 0
    while made < _REPEATS:
        chart: Any = page.locator("#gantt .nsewdrag").bounding_box()
        boxes = page.evaluate(
            "[...document.querySelectorAll('#gantt .point')].map((bar) => bar.getBoundingClientRect())"
        )
        box = dice.choice(
            [
                box
                for box in boxes
                if box["height"] > 12 < box["width"]
                and box["y"] < 700
                and 0 < box["x"] - chart["x"] < chart["width"] / 2
            ]
        )
        x, y, before, count = box["x"] + 5, box["y"] + 8, page.url.partition("?")[0], page.evaluate("drawn.length")
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 300, y, steps=3)
        page.mouse.up()
        drawn, dropped = _next_drawing(page, count), page.evaluate("dropped")
        answered = page.evaluate(
            "performance.getEntriesByType('resource').findLast((each) => each.name.endsWith('/move/')).responseEnd"
        )
        if page.url.partition("?")[0] != before:
            made += 1
            yield (answered - dropped) / 1000, (drawn - dropped) / 1000


def _deliveries(page: Page) -> Iterator[float]:
    for number, quantity in enumerate((100, 500, 1000, 2000, 5000, 10_000, 50_000), start=1):
        page.goto(f"/plans/1/delivery/?product={number}&quantity={quantity}")
        page.locator("#answer").wait_for()
        yield page.evaluate("performance.getEntriesByType('navigation')[0].domContentLoadedEventEnd") / 1000


if __name__ == "__main__":
    run_parts(lamps=lamps, large=large)
