"""Programs written against a release keep working."""

import shutil
import subprocess
import sys

import pytest

from tests.live.processes import ROOT, Processes
from tests.promises.comparing import broken_promises
from tests.promises.versions import interface_of

pytestmark = pytest.mark.xdist_group("promises-interface")


@pytest.fixture(scope="module")
def interface(version, tmp_path_factory):
    with Processes(tmp_path_factory.mktemp("interface")) as processes:
        return interface_of(version.empty_site(processes))


@pytest.mark.parametrize("section", ["engine", "commands", "routes", "api", "tables", "settings", "celery"])
def test_nothing_that_was_offered_is_removed_or_changed(version, interface, section):
    promised = version.load("interface.json")[section]
    assert len(promised) > 5
    assert list(broken_promises(promised, interface[section])) == []


def test_released_migrations_are_unchanged(version, interface):
    released = version.load("interface.json")["migrations"]
    assert "plant.0001_initial" in released
    assert list(broken_promises(released, interface["migrations"])) == []


@pytest.mark.skipif(sys.platform == "win32", reason="its stand-in for Python is a shell script")
@pytest.mark.parametrize(
    ("arguments", "started", "passed_on"),
    [
        ("", "manage.py serve", ""),
        ("--host localhost --port 8123", "manage.py serve", "--host localhost --port 8123"),
        ("serve --port 8123", "manage.py serve", "--port 8123"),
        ("test -k import", "-m pytest", "-k import"),
        ("setup", "manage.py migrate", ""),
    ],
)
def test_run_py_takes_the_same_commands(tmp_path, monkeypatch, arguments, started, passed_on):
    """In a copy whose environment has a Python that answers questions, and otherwise only notes its arguments."""
    for file in (ROOT / "run.py", ROOT / "pyproject.toml", *ROOT.glob("requirements*.txt")):
        shutil.copy(file, tmp_path)
    python, calls = tmp_path / ".venv" / "bin" / "python", tmp_path / "calls"
    python.parent.mkdir(parents=True)
    python.write_text(f'#!/bin/sh\n[ "$1" = -c ] && exec "{sys.executable}" "$@"\necho "$@" >> "{calls}"\n')
    python.chmod(0o755)
    monkeypatch.setenv("PIP_NO_INDEX", "1")  # should it replace the stand-in, it must not install anything
    subprocess.run([sys.executable, tmp_path / "run.py", *arguments.split()], check=True)
    last = calls.read_text().splitlines()[-1]
    assert started in last
    assert last.endswith(passed_on)
