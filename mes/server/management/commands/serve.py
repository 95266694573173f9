import signal
import socket
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandError
from django.db import connection

from mes.accounts.first_administrator import setup_path
from mes.common.commands import DatabaseCommand
from mes.runs.stop_signals import stop_signals
from mes.server import background
from mes.server.web import create_server

_EVERY_ADDRESS = ("0.0.0.0", "::")


class Command(DatabaseCommand):
    help = "Serve the pages. Unless REDIS_URL is set, this process also carries out the runs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", metavar="H", help="default: 127.0.0.1, this machine only")
        parser.add_argument("--port", type=int, default=8000, metavar="P", help="default: 8000; 0 takes any free port")

    def on_old_database(self) -> None:
        """Migrates the embedded database.

        PostgreSQL is left to the administrator, who must first stop the other processes.
        """
        if connection.vendor != "sqlite":
            super().on_old_database()
        call_command("migrate", verbosity=0)

    def handle(self, *arguments: Any, host: str, port: int, **options: Any) -> None:
        listener = _listen(host, port)
        name = f"[{host}]" if ":" in host else host
        settings.ALLOWED_HOSTS += [name, socket.gethostname()]
        server = create_server(listener)
        background.start(with_worker=not settings.REDIS_URL)
        self._greet(f"http://{'localhost' if host in _EVERY_ADDRESS else name}:{listener.getsockname()[1]}", host)
        for each in stop_signals():
            signal.signal(each, signal.default_int_handler)
        server.run()  # returns on Ctrl-C
        background.stop()

    def _greet(self, address: str, host: str) -> None:
        lines = [f"Flowline is running at {address}/ (plant time: {settings.TIME_ZONE}). Ctrl-C stops it."]
        if host in _EVERY_ADDRESS:
            lines.append("List the names and addresses under which others reach it in MES_ALLOWED_HOSTS.")
        if settings.REDIS_URL:
            lines.append("Runs go to Redis, for `celery -A mes worker` and `celery -A mes beat`.")
        if settings.IS_BEHIND_HTTPS:
            address = f"https://{(settings.PUBLIC_HOSTS or ['localhost'])[0]}"
            lines.append(f"It answers only through the proxy at {settings.PROXY_ADDRESS}, as {address}/.")
        if path := setup_path():
            lines.append(f"\nOpen this one-time link to create the first administrator:\n\n  {address}{path}\n\n")
        self.stdout.write("\n".join(lines))
        self.stdout.flush()


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise CommandError(
            f"Cannot serve on {host}, port {port}: {cause}. Choose another with --host or --port."
        ) from error
