import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.live.processes import PATIENCE, Installation, Processes, free_port

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def installed(what, *names, also_in=()):
    path = os.pathsep.join([os.environ["PATH"], *map(str, also_in)])
    return next(filter(None, (shutil.which(name, path=path) for name in names)), None) or pytest.skip(
        f"{what} is not installed"
    )


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as started:
        yield started


@pytest.fixture
def flowline(processes):
    installation = Installation(processes)
    installation.serve()
    return installation


@pytest.fixture
def redis_url(processes):
    port = free_port()
    command = [installed("Redis", "redis-server"), "--bind", "127.0.0.1", "--port", port, "--save", ""]
    processes.start(command, "Ready to accept", cwd=processes.folder)
    return f"redis://127.0.0.1:{port}/0"


@pytest.fixture
def postgresql_url(processes):
    initdb = Path(
        installed("PostgreSQL", "initdb", also_in=sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True))
    )
    folder, port = processes.enter_context(tempfile.TemporaryDirectory()), free_port()
    user = "postgres" if os.name == "posix" and os.geteuid() == 0 else None  # it refuses to run as root
    if user:
        shutil.chown(folder, user)
    options = {"user": user, "cwd": folder}
    subprocess.run(
        [initdb, "-D", "db", "-U", "flowline", "-A", "trust", "-E", "UTF8", "--no-sync"], check=True, **options
    )
    command = [initdb.with_name("postgres"), "-D", "db", "-h", "127.0.0.1", "-p", port, "-k", folder, "-F"]
    processes.start(command, "ready to accept", **options)
    return f"postgres://flowline@127.0.0.1:{port}/postgres"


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
