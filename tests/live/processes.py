"""Real servers for tests, each on a free loopback port and stopped by its own process id."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from copy import copy
from itertools import count
from pathlib import Path
from uuid import uuid4

ROOT = Path(__file__).parent.parent.parent
PATIENCE = int(os.getenv("PATIENCE", 150))  # seconds


def free_port():
    with closing(socket.create_server(("127.0.0.1", 0))) as listener:
        return listener.getsockname()[1]


def wait_for(find, what):
    began = time.monotonic()
    while not (found := find()):
        waited = time.monotonic() - began
        assert waited < PATIENCE, f"Gave up waiting for {what}"
        time.sleep(min(0.05 + waited / 8, 0.7))  # frequent polling would slow the server down
    return found


class Processes(ExitStack):
    """Starts processes, and at the end stops them in reverse order."""

    def __init__(self, folder, shows_logs=True):
        super().__init__()
        self.folder, self.shows_logs, self._numbers = folder, shows_logs, count()

    def start(self, command, ready, stop_with=signal.SIGTERM, **options):
        """Returns the process, and the match once its output matches `ready`."""
        log = self.folder / f"process-{next(self._numbers)}.log"
        with log.open("w") as output:
            process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=subprocess.STDOUT, **options)
        self.callback(lambda: self.shows_logs and print(log.read_text()))
        self.callback(stop, process, stop_with)

        def is_ready():
            assert process.poll() is None, log.read_text()
            return re.search(ready, log.read_text())

        return process, wait_for(is_ready, command)


def stop(process, how=signal.SIGTERM):
    process.send_signal(how)
    try:
        process.wait(20)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


class Installation:
    """Flowline with a data folder of its own, whose database the fixtures have migrated."""

    def __init__(self, processes, **settings):
        self.processes = processes
        own = {"MES_DATA_DIR": str(processes.folder / "data"), "DJANGO_SETTINGS_MODULE": "tests.live.settings"}
        self.options = {"env": os.environ | own | settings, "cwd": ROOT}

    def manage(self, *arguments):
        command = [sys.executable, "manage.py", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, **self.options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def dying_after(self, statement):
        """The same installation, whose processes are killed as soon as they have executed such SQL."""
        twin = copy(self)
        twin.options = self.options | {
            "env": self.options["env"] | {"DJANGO_SETTINGS_MODULE": "tests.live.dying", "DIE_AFTER": statement}
        }
        return twin

    def serve(self, port=0):
        command = [sys.executable, "manage.py", "serve", "--port", port]
        self.server, match = self.processes.start(
            command, r"(http://\S+:(\d+))/ (?s:.*?(http\S+setup\S+))?", signal.SIGKILL, **self.options
        )
        self.url, self.port, self.setup_link = match.groups()

    def start_worker(self, *options):
        """It leads a process group of its own, as under systemd. A session would make Linux ignore its niceness."""
        command = [sys.executable, "-m", "celery", "-A", "mes", "worker", "--concurrency", "1", "--loglevel", "info"]
        command += ["--hostname", f"{uuid4().hex}@test", "--without-mingle", *options]
        return self.processes.start(command, r"ready\.", process_group=0, **self.options)[0]

    def start_beat(self):
        command = [sys.executable, "-m", "celery", "-A", "mes", "beat", "--loglevel", "info"]
        return self.processes.start(command, "beat: Starting", signal.SIGKILL, **self.options)[0]
