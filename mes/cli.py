"""The entry point of `flowline` and `manage.py`."""

import os
import sys
import tomllib
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

_ALSO_LISTED = ("axes_reset", "changepassword", "check", "createsuperuser")


def main() -> None:
    from mes.common.disk import disk_fault

    try:
        _run()
    except Exception as error:
        if fault := disk_fault(error):
            sys.exit(f"{fault} ({error})")
        raise


def _run() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mes.settings")
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    if sys.argv[1:] in (["--version"], ["version"]):  # Django would print its own version
        print(f"Flowline {_version()}")
        return
    try:
        import_module(os.environ["DJANGO_SETTINGS_MODULE"])
    except (ImproperlyConfigured, ValueError) as error:
        sys.exit(f"A setting is wrong: {error}")
    if sys.argv[1:] in ([], ["help"], ["--help"], ["-h"]):
        print(_help())
        return
    execute_from_command_line()


def _help() -> str:
    """Lists Flowline's commands with a line on each. Django's own help lists fifty, without descriptions."""
    import django
    from django.core.management import get_commands, load_command_class

    django.setup()
    own = {name: app for name, app in get_commands().items() if app.startswith("mes.") or name in _ALSO_LISTED}
    names = sorted(own, key=lambda name: (name != "serve", name))
    rows = [f"  {name:16}{load_command_class(own[name], name).help.partition('. ')[0].rstrip('.')}" for name in names]
    more = "`COMMAND --help` explains its options. `help --commands` lists Django's commands too."
    return "\n".join([f"Usage: {Path(sys.argv[0]).name} COMMAND [options]", "", *rows, "", more])


def _version() -> str:
    from mes.environment import IS_CHECKOUT

    checkout = Path(__file__).parent.parent / "pyproject.toml"
    return tomllib.loads(checkout.read_text("utf-8"))["project"]["version"] if IS_CHECKOUT else version("flowline")
