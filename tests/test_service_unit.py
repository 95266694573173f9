"""The systemd unit in the guide."""

import re
import shutil
import subprocess
from pathlib import Path, PurePosixPath

GUIDE = (Path(__file__).parent.parent / "docs" / "running.md").read_text("utf-8")
[UNIT] = re.findall(r"```ini\n(.*?)```", GUIDE, re.S)


def values(key):
    return " ".join(re.findall(rf"^{key}=(.*)", UNIT, re.M)).split()


def test_the_service_may_write_to_every_folder_that_the_guide_gives_it():
    writable = [path.lstrip("-") for path in values("ReadWritePaths")]
    writable += [f"/var/lib/{name}" for name in values("StateDirectory")]
    writable += [f"/var/cache/{name}" for name in values("CacheDirectory")]
    folders = set(re.findall(r"(?:/srv|/var/lib|/var/cache)/[\w/-]+", GUIDE))
    assert any("drop" in folder for folder in folders)
    assert [each for each in folders if not any(map(PurePosixPath(each).is_relative_to, writable))] == []


def test_the_service_has_a_lasting_user_who_can_own_those_folders():
    [user] = values("User")
    assert values("DynamicUser") == []
    assert re.search(rf"useradd .* {user}$", GUIDE, re.M)


def test_systemd_finds_no_fault_in_the_unit(tmp_path):
    [program, *_] = values("ExecStart")
    assert f"{PurePosixPath(program).parent}/pip install" in GUIDE
    if analyze := shutil.which("systemd-analyze"):
        (file := tmp_path / "flowline.service").write_text(UNIT.replace(program, shutil.which("true")))
        done = subprocess.run([analyze, "verify", file], capture_output=True, text=True)
        assert (done.returncode, "flowline.service" in done.stderr) == (0, False), done.stderr
