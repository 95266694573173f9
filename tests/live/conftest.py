import os
import shutil
from itertools import count

import psycopg
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.live.processes import PATIENCE, Installation, Processes
from tests.live.servers import Redis, installed

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_numbers = count()


@pytest.fixture(scope="session")
def migrated_folder(tmp_path_factory):
    """Copying a database is much quicker than migrating one."""
    with Processes(tmp_path_factory.mktemp("migrated")) as started:
        Installation(started).manage("migrate")
    return started.folder / "data"


@pytest.fixture
def processes(tmp_path, migrated_folder):
    shutil.copytree(migrated_folder, tmp_path / "data")
    with Processes(tmp_path) as started:
        yield started


@pytest.fixture
def flowline(processes):
    installation = Installation(processes)
    installation.serve()
    return installation


@pytest.fixture
def redis(processes):
    return Redis(processes)


@pytest.fixture
def redis_url(redis):
    return redis.url


@pytest.fixture(scope="session")
def migrated_postgresql(postgresql, tmp_path_factory):
    with Processes(tmp_path_factory.mktemp("template")) as started:
        Installation(started, DATABASE_URL=f"{postgresql}/template1").manage("migrate")
    return postgresql


@pytest.fixture
def postgresql_url(migrated_postgresql):
    name = f"plant{next(_numbers)}"
    with psycopg.connect(f"{migrated_postgresql}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return f"{migrated_postgresql}/{name}"


@pytest.fixture
def page():
    """Fails the test on any error in the browser's console, and on any request that would leave this machine."""
    chromium = installed("Chromium", os.getenv("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_QUIET)
        # Not the plant's zone, which must make no difference.
        page = browser.new_page(viewport={"width": 1440, "height": 1000}, timezone_id="America/Denver")
        page.set_default_timeout(PATIENCE * 1000)
        expect.set_options(timeout=PATIENCE * 1000)
        faults = []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.route(
            lambda url: not url.startswith("http://127.0.0.1:"),
            lambda route: (faults.append(route.request.url), route.abort()),
        )
        yield page
        browser.close()
    assert faults == []
