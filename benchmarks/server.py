"""A real installation in a folder of its own, and a browser that is signed in to it."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from tests.live.planner import PASSWORD
from tests.live.processes import Installation, Processes
from tests.live.servers import WINDOW, chromium


@contextmanager
def installation(start_servers: Callable[[Processes], dict[str, str]] = lambda processes: {}) -> Iterator[Installation]:
    """Migrated, and with the administrator "planner". `start_servers` returns the settings that lead to them."""
    with tempfile.TemporaryDirectory() as folder, Processes(Path(folder), shows_logs=False) as processes:
        settings = {"MES_TIME_ZONE": "Europe/Budapest", "DATABASE_URL": "", "REDIS_URL": ""} | start_servers(processes)
        flowline = Installation(processes, DJANGO_SUPERUSER_PASSWORD=PASSWORD, **settings)
        flowline.manage("migrate")
        flowline.manage("createsuperuser", "--noinput", "--username", "planner", "--email", "planner@example.com")
        yield flowline


@contextmanager
def signed_in(url: str) -> Iterator[Page]:
    """In a new browser, whose cache is empty."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(**chromium())
        page = browser.new_page(viewport=WINDOW, base_url=url)
        page.goto("/accounts/login/")
        page.get_by_label("Username").fill("planner")
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.get_by_role("heading", name="Overview").wait_for()
        yield page
        browser.close()
