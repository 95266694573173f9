import os

import pytest

from tests.helpers.plants import SAMPLE
from tests.live.processes import Installation

# What `Path.as_uri` gives on Windows for a file on a share.
ON_A_SHARE = r"""
import sys
from pathlib import Path, PureWindowsPath
from django.core.management import call_command
share = PureWindowsPath(r"\\server\share\monday.sqlite3").as_uri()
Path.as_uri = lambda path: share
call_command("restore", {file!r})
"""
COUNT = "from mes.orders.models import Order; print(Order.objects.count())"


def orders(flowline):
    return int(flowline.manage("shell", "-c", COUNT).split()[-1])


def test_a_backup_is_restored_from_a_place_that_sqlite_has_no_uri_for(processes):
    flowline, file = Installation(processes), processes.folder / "monday.sqlite3"
    flowline.manage("backup", file)
    flowline.manage("import_plant", SAMPLE)
    flowline.manage("shell", "-c", ON_A_SHARE.format(file=str(file)))
    assert orders(flowline) == 0


def test_the_paths_of_a_backup_and_of_the_data_may_hold_any_character(processes):
    data = (processes.folder / "data").rename(processes.folder / "data #1 ?mode=ro 100%41")
    flowline, file = Installation(processes, MES_DATA_DIR=str(data)), processes.folder / "a b#c" / "é?d=%20.sqlite3"
    flowline.manage("backup", file)
    before = file.read_bytes()
    flowline.manage("import_plant", SAMPLE)
    flowline.manage("restore", f"{os.sep}{file}")
    assert (orders(flowline), list(file.parent.iterdir()), file.read_bytes()) == (0, [file], before)


def test_a_file_that_is_no_database_is_refused_and_left_as_it_is(processes):
    (file := processes.folder / "notes.txt").write_text("rubbish" * 1000)
    with pytest.raises(AssertionError, match="is not a backup of Flowline"):
        Installation(processes).manage("restore", file)
    assert file.read_text() == "rubbish" * 1000
