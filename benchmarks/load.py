"""A plant at work: `python -m benchmarks.load [embedded] [servers] [apart]`.

Thirty terminals report and five planners browse while lamps-2000 is being solved.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from http.cookiejar import CookieJar
from pathlib import Path
from random import Random
from statistics import median, quantiles
from time import monotonic, sleep
from typing import Any
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from benchmarks.common import print_table, reference_data, run_parts
from benchmarks.server import installation
from tests.live.planner import PASSWORD
from tests.live.processes import Processes, wait_for
from tests.live.servers import Redis, start_postgresql

_TERMINALS, _PLANNERS, _SECONDS = 30, 5, 45
_SECONDS_BETWEEN_TAPS, _SECONDS_BETWEEN_PAGES = 5, 4
_PAGES = (
    "/",
    "/plans/1/",
    "/plans/1/gantt.json",
    "/orders/",
    "/floor/",
    "/plans/1/figures/",
    "/plans/1/operations/",
    "/floor/performance/",
)


class Browser:
    """It follows a form's redirect, so a tap's time includes the page that answers it."""

    def __init__(self, url: str, signed_in: "Browser | None" = None) -> None:
        self.url, self.page = url, ""
        self.cookies: CookieJar = CookieJar()
        for cookie in signed_in.cookies if signed_in else ():
            self.cookies.set_cookie(cookie)
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(self.cookies))
        self.open("/accounts/login/")

    def open(self, path: str, **form: object) -> float:
        """Returns the seconds that it took. Raises for an error's status."""
        token = re.findall(r'csrfmiddlewaretoken" value="(\w+)', self.page)
        body = urlencode({"csrfmiddlewaretoken": token[0], **form}).encode() if form else None
        began = monotonic()
        with self.opener.open(self.url + path, body) as response:
            self.page = response.read().decode()
        return monotonic() - began


def _tap(browser: Browser, machine: int, random: Random) -> float:
    """Starts a pallet, counts and finishes it. A machine that no pallet has reached goes down and up."""
    page, form = browser.page, dict[str, Any]()
    if row := re.search(r'name="row" value="(\d+)"', page):
        good = re.search(r'name="good"[^>]* value="(\d+)"', page)
        action = random.choice(["count", "count", "finish"]) if good else "up"
        form = {
            "tap": action,
            "row": row[1],
            "good": good[1] if good else "",
            "so_far": random.randint(1, int(good[1])) if good else "",
        }
    elif ready := re.search(
        r'name="pallet" value="(\d+)"[^>]*><[^>]*value="(\d+)"(?:(?!</form>).)*value="start">', page, re.S
    ):
        form = {"tap": "start", "pallet": ready[1], "step": ready[2]}
    else:
        form = {"tap": "down", "reason": "Other", "token": re.findall(r'name="token" value="([^"]+)', page)[0]}
    seconds = browser.open(f"/terminals/{machine}/tap/", **form)
    assert 'class="notice success"' in browser.page, re.findall(r'class="notice error"[^<]*', browser.page)
    return seconds


def _measure(title: str, start_servers: Callable[[Processes], dict[str, str]], terminals_apart: bool = False) -> None:
    with installation(start_servers) as flowline:
        flowline.manage("import_plant", reference_data() / "plants" / "lamps-2000")
        flowline.manage("shell", "-c", "Order.objects.update(release=None)")
        flowline.manage("plan", "--time-limit", 1, "--release")
        flowline.serve()
        if flowline.options["env"]["REDIS_URL"]:
            flowline.start_beat()
            for queue in ("runs", "short"):
                flowline.start_worker("--queues", queue)
        lead = Browser(flowline.url)
        if terminals_apart:
            flowline.serve()
        lead.open("/accounts/login/", username="planner", password=PASSWORD)
        browsers = [Browser(url, lead) for url in [flowline.url] * _TERMINALS + [lead.url] * _PLANNERS]
        for number, browser in enumerate(browsers, start=1):
            browser.open(f"/terminals/{number}/" if number <= _TERMINALS else "/")
        lead.open("/plans/new/", method="auto", objective="makespan", time_limit=_SECONDS - 10)
        wait_for(lambda: lead.open("/runs/2/") and "so far" in lead.page, "the search")
        ticks = _processor_ticks()
        times, errors = _work(browsers)
        ticks = [after - before for before, after in zip(ticks, _processor_ticks(), strict=True)]
        solving = flowline.manage("shell", "-v", 0, "-c", "print(Plan.objects.get(pk=2).seconds)")
        assert float(solving) > _SECONDS - 11, "The search ended early."
        lead.open("/runs/2/")
        assert "Plan 2" in lead.page, "The run did not store its plan while the plant worked."
    rows = (
        [
            kind,
            len(own),
            errors[kind],
            *(f"{1000 * each:.0f} ms" for each in (median(own), quantiles(own, n=20)[-1], max(own))),
        ]
        for kind, own in sorted(times.items(), reverse=True)
    )
    print_table([title, "Count", "Errors", "Median", "95%", "Longest"], rows)
    if ticks:
        print(f"\nThe host took {ticks[-1] / sum(ticks):.0%} of the processors' time for other machines.")


def _processor_ticks() -> list[int]:
    """On Linux, by what they went to. The last are those that a virtual machine was denied."""
    counts = Path("/proc/stat")
    return list(map(int, counts.read_text().split()[1:9])) if counts.exists() else []


def _work(browsers: list[Browser]) -> tuple[dict[str, list[float]], dict[str, int]]:
    times: dict[str, list[float]] = defaultdict(list)
    errors: dict[str, int] = defaultdict(int)
    ends_at = monotonic() + _SECONDS

    def use(number: int, browser: Browser) -> None:
        random, is_terminal = Random(number), number <= _TERMINALS
        kind, pause = ("Reports", _SECONDS_BETWEEN_TAPS) if is_terminal else ("Pages", _SECONDS_BETWEEN_PAGES)
        sleep(random.uniform(0, pause))
        while monotonic() < ends_at:
            try:
                times[kind].append(
                    _tap(browser, number, random) if is_terminal else browser.open(random.choice(_PAGES))
                )
            except (OSError, AssertionError) as error:
                errors[kind] += 1
                print(error)
            sleep(random.uniform(0, 2 * pause))

    with ThreadPoolExecutor(len(browsers)) as pool:
        list(pool.map(use, range(1, len(browsers) + 1), browsers))
    return times, errors


def embedded() -> None:
    _measure("SQLite, all in `serve`", lambda processes: {})


def _start_servers(processes: Processes) -> dict[str, str]:
    database = f"{start_postgresql(processes, is_durable=True)}/postgres"
    return {"DATABASE_URL": database, "REDIS_URL": Redis(processes).url}


def servers() -> None:
    _measure("PostgreSQL, Redis and workers", _start_servers)


def apart() -> None:
    _measure("The same, with a second `serve` for the terminals", _start_servers, terminals_apart=True)


if __name__ == "__main__":
    run_parts(embedded=embedded, servers=servers, apart=apart)
