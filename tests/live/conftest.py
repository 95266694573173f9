import re
import shutil
import sqlite3
from contextlib import closing
from itertools import count

import psycopg
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.live.processes import PATIENCE, Installation, Processes
from tests.live.servers import WINDOW, Redis, chromium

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


@pytest.fixture(scope="package")
def shared_server(tmp_path_factory, migrated_folder):
    with Processes(tmp_path_factory.mktemp("shared")) as started:
        shutil.copytree(migrated_folder, started.folder / "data")
        installation = Installation(started)
        installation.serve()
        yield installation


@pytest.fixture
def flowline(shared_server, migrated_folder):
    """A server whose database is empty. Starting one takes longer than most tests, so it must be left running."""
    folder = shared_server.processes.folder
    yield shared_server
    print(*(log.read_text() for log in folder.glob("*.log")))
    with (
        closing(sqlite3.connect(migrated_folder / "flowline.sqlite3")) as empty,
        closing(sqlite3.connect(folder / "data" / "flowline.sqlite3", PATIENCE)) as used,
    ):
        empty.backup(used)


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


@pytest.fixture(scope="package")
def browser(tmp_path_factory):
    """Chromium, with a profile that caches plotly.js. Its time zone differs from the plant's on purpose."""
    with sync_playwright() as playwright:
        context = playwright.chromium.launch_persistent_context(
            tmp_path_factory.mktemp("profile"), **chromium(), viewport=WINDOW, timezone_id="America/Denver"
        )
        context.set_default_timeout(PATIENCE * 1000)
        expect.set_options(timeout=PATIENCE * 1000)
        yield context
        context.close()


@pytest.fixture
def expected_errors():
    """A test that expects errors in the browser's console adds a substring of each to this list."""
    return []


@pytest.fixture
def page(browser, expected_errors):
    """Fails the test on any error in the browser's console, and on any request that would leave this machine."""
    page, faults = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: re.match(r"\w+://(?!127.0.0.1:)", request.url) and faults.append(request.url))
    yield page
    page.close()
    browser.clear_cookies()
    assert [fault for fault in faults if not any(part in str(fault) for part in expected_errors)] == []
