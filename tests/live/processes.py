"""Real servers for tests, each on a free loopback port and stopped by its own process id."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from itertools import count
from pathlib import Path

ROOT = Path(__file__).parent.parent.parent
PATIENCE = int(os.getenv("PATIENCE", 150))  # seconds; the first run may have to wait for the kernels to compile


def free_port():
    with closing(socket.create_server(("127.0.0.1", 0))) as listener:
        return listener.getsockname()[1]


def wait_for(find, what):
    give_up = time.monotonic() + PATIENCE
    while not (found := find()):
        assert time.monotonic() < give_up, f"Gave up waiting for {what}"
        time.sleep(0.1)
    return found


class Processes(ExitStack):
    """Stops what it started, the last first."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self._numbers = folder, count()

    def start(self, command, ready, **options):
        """Returns the process, and the match once its output matches `ready`."""
        log = self.folder / f"process-{next(self._numbers)}.log"
        with log.open("w") as output:
            process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=subprocess.STDOUT, **options)
        self.callback(lambda: print(log.read_text()))
        self.callback(stop, process)

        def is_ready():
            assert process.poll() is None, log.read_text()
            return re.search(ready, log.read_text())

        return process, wait_for(is_ready, command)


def stop(process):
    process.terminate()
    try:
        process.wait(20)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


class Installation:
    """Flowline with a data folder of its own."""

    def __init__(self, processes, **settings):
        self.processes = processes
        own = {"MES_DATA_DIR": str(processes.folder / "data"), "DJANGO_SETTINGS_MODULE": "mes.settings"}
        self.options = {"env": os.environ | own | settings, "cwd": ROOT}
        self.manage("migrate")

    def manage(self, *arguments):
        command = [sys.executable, "manage.py", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, **self.options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def serve(self, port=0):
        command = [sys.executable, "manage.py", "serve", "--port", port]
        self.server, match = self.processes.start(
            command, r"(http://\S+:(\d+))/ (?s:.*?(http\S+setup\S+))?", **self.options
        )
        self.url, self.port, self.setup_link = match.groups()

    def start_worker(self):
        command = [sys.executable, "-m", "celery", "-A", "mes", "worker", "--concurrency", "1", "--loglevel", "info"]
        return self.processes.start(command, "ready", **self.options)[0]

    def start_beat(self):
        command = [sys.executable, "-m", "celery", "-A", "mes", "beat", "--loglevel", "info"]
        return self.processes.start(command, "beat: Starting", **self.options)[0]
