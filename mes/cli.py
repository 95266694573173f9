import os
import sys
import tomllib
from importlib import import_module
from importlib.metadata import version
from pathlib import Path


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mes.settings")
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    if sys.argv[1:] in (["--version"], ["version"]):  # Django would give its own
        print(f"Flowline {_version()}")
        return
    try:
        import_module(os.environ["DJANGO_SETTINGS_MODULE"])
    except (ImproperlyConfigured, ValueError) as error:
        sys.exit(f"A setting is wrong: {error}")
    execute_from_command_line()


def _version() -> str:
    from mes.environment import IS_CHECKOUT

    checkout = Path(__file__).parent.parent / "pyproject.toml"
    return tomllib.loads(checkout.read_text("utf-8"))["project"]["version"] if IS_CHECKOUT else version("flowline")
