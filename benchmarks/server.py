"""A real installation in a folder of its own, and a browser that is signed in to it."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

_ROOT = Path(__file__).parent.parent
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_PASSWORD = "a long pass phrase"


class Installation:
    def __init__(self, folder: str) -> None:
        own = {"MES_DATA_DIR": folder, "MES_TIME_ZONE": "Europe/Budapest", "DATABASE_URL": "", "REDIS_URL": ""}
        self.environment = os.environ | own | {"DJANGO_SUPERUSER_PASSWORD": _PASSWORD}
        self.manage("migrate")
        self.manage("createsuperuser", "--noinput", "--username", "planner", "--email", "planner@example.com")

    def manage(self, *arguments: object) -> None:
        command = [sys.executable, "manage.py", *map(str, arguments)]
        subprocess.run(command, cwd=_ROOT, env=self.environment, check=True, stdout=subprocess.DEVNULL)

    @contextmanager
    def serving(self) -> Iterator[str]:
        command = [sys.executable, "manage.py", "serve", "--port", "0"]
        with subprocess.Popen(command, cwd=_ROOT, env=self.environment, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout is not None
                yield re.findall(r"http://[^/]+", server.stdout.readline())[0]
            finally:
                server.terminate()


@contextmanager
def installation() -> Iterator[Installation]:
    with tempfile.TemporaryDirectory() as folder:
        yield Installation(folder)


@contextmanager
def signed_in(url: str) -> Iterator[Page]:
    """In a new browser, whose cache is empty."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which(os.getenv("CHROMIUM", "chromium")), args=_QUIET
        )
        page = browser.new_page(viewport={"width": 1440, "height": 1000}, base_url=url)
        page.goto("/accounts/login/")
        page.get_by_label("Username").fill("planner")
        page.get_by_label("Password").fill(_PASSWORD)
        page.keyboard.press("Enter")
        page.get_by_role("heading", name="Overview").wait_for()
        yield page
        browser.close()
