"""Redis, PostgreSQL and Chromium for tests and benchmarks."""

import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.live.processes import free_port

WINDOW = {"width": 1440, "height": 1000}


def installed(what, *names, also_in=()):
    path = os.pathsep.join([os.environ["PATH"], *map(str, also_in)])
    return next(filter(None, (shutil.which(name, path=path) for name in names)), None) or pytest.skip(
        f"{what} is not installed"
    )


def chromium():
    """Returns Playwright's launch options for Chromium. It can reach no other host."""
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    return {
        "executable_path": installed(
            "Chromium", os.getenv("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"
        ),
        "args": [*quiet, "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    }


class Redis:
    def __init__(self, processes):
        self.processes, self.port = processes, free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.start()

    def start(self):
        command = [installed("Redis", "redis-server"), "--bind", "127.0.0.1", "--port", self.port, "--save", ""]
        self.process = self.processes.start(command, "Ready to accept", cwd=self.processes.folder)[0]


def start_postgresql(processes, is_durable=False):
    """Starts PostgreSQL, and returns its URL without a database name."""
    initdb = Path(
        installed("PostgreSQL", "initdb", also_in=sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True))
    )
    folder, port = processes.enter_context(tempfile.TemporaryDirectory()), free_port()
    user = "postgres" if os.name == "posix" and os.geteuid() == 0 else None  # it refuses to run as root
    if user:
        shutil.chown(folder, user)
    options = {"user": user, "cwd": folder}
    subprocess.run(
        [initdb, "-D", "db", "-U", "flowline", "-A", "trust", "-E", "UTF8", "--no-sync"],
        check=True,
        capture_output=True,
        **options,
    )
    command = [
        initdb.with_name("postgres"),
        "-D",
        "db",
        "-h",
        "127.0.0.1",
        "-p",
        port,
        "-k",
        folder,
        *["-F"] * (not is_durable),
    ]
    processes.start(command, "ready to accept", stop_with=signal.SIGINT, **options)
    return f"postgres://flowline@127.0.0.1:{port}"
