"""`run.py` with the real pip, whose only source of packages is a folder."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from packaging.requirements import Requirement

from tests.live.processes import PATIENCE, ROOT


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    shutil.copy(ROOT / "run.py", folder)
    (folder / "manage.py").touch()
    (folder / "wheels").mkdir()
    return folder


def add_wheel(checkout, name, tag, needs=""):
    with zipfile.ZipFile(checkout / "wheels" / f"{name}-1.0-{tag}.whl", "w") as wheel:
        wheel.writestr(f"{name}-1.0.dist-info/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n{needs}")
        wheel.writestr(f"{name}-1.0.dist-info/WHEEL", f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n")
        wheel.writestr(f"{name}-1.0.dist-info/RECORD", "")


def set_up(checkout, requirement):
    (checkout / "requirements.txt").write_text(f"{requirement} ; python_version >= '3'\n")
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
    environment |= {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(checkout / "wheels")}
    command = [sys.executable, checkout / "run.py", "setup"]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=PATIENCE)


def advice(done):
    assert done.returncode == 1
    return done.stderr.splitlines()[-1]


def test_a_package_that_is_not_built_for_this_system_is_named_and_the_network_is_not_blamed(checkout):
    add_wheel(checkout, "compiler", "cp313-cp313-win_amd64")
    said = advice(set_up(checkout, "compiler==1.0"))
    assert f"compiler==1.0 has no wheel (ready-built package) for Python 3.{sys.version_info.minor}." in said
    assert ("Python 3.12 or 3.13" in said, "network" in said) == (True, False)


def test_the_network_is_blamed_only_if_pip_finds_the_package_for_no_system(checkout):
    assert "cannot find absent==1.0 for any system. Check the network" in advice(set_up(checkout, "absent==1.0"))
    add_wheel(checkout, "needy", "py3-none-any", "Requires-Dist: absent\n")
    assert advice(set_up(checkout, "needy==1.0")).endswith("pip's message above says why.")


def test_an_environment_that_another_python_could_not_install_into_is_made_anew(checkout):
    add_wheel(checkout, "pure", "py3-none-any")
    shutil.rmtree(checkout / ".venv", ignore_errors=True)
    (other := checkout / ".venv/bin/python").parent.mkdir(parents=True)
    other.write_text("#!/bin/sh\necho Python 3.99.0 on another-system\n")
    other.chmod(0o755)
    assert "Flowline is set up" in set_up(checkout, "pure==1.0").stdout
    assert list(checkout.glob(".venv/lib/*/site-packages/pure-1.0.dist-info"))


def pins(system, machine):
    lines = [line for line in (ROOT / "requirements.txt").read_text().splitlines() if not line.startswith("#")]
    there = {"sys_platform": system, "platform_machine": machine}
    wanted = [each for each in map(Requirement, lines) if not each.marker or each.marker.evaluate(there)]
    return {each.name: next(iter(each.specifier)).version for each in wanted}


def test_intel_macs_and_arm_windows_are_asked_only_for_packages_that_are_built_for_them():
    assert pins("darwin", "x86_64")["numba"].startswith("0.62.")
    assert pins("darwin", "arm64")["numba"] == pins("linux", "x86_64")["numba"]
    assert pins("win32", "AMD64").keys() - pins("win32", "ARM64").keys() == {"psycopg-binary"}
