import sqlite3
from contextlib import closing

import pytest

from tests.live.erp import Erp
from tests.live.processes import Installation

RESOURCES = {
    "crews": {"crew": "Setters", "people": 2, "skills": "setting"},
    "tools": {"tool": "Jig", "count": 1},
    "needs": {"group": "Saws", "resource": "setting", "during": "setup"},
}


def test_a_backup_is_made_and_restored_while_the_server_runs(processes):
    erp, file = Erp(Installation(processes)), processes.folder / "kept" / "monday.sqlite3"
    erp.server.serve()
    for table, row in RESOURCES.items():
        erp(table, [row])
    before = [erp(table) for table in RESOURCES]
    erp.server.manage("backup", file)
    erp("orders", [{"order": "Later", "product": "CITY-BLUE", "quantity": 1}])
    erp("tools", [{"tool": "Jig", "count": 5}])
    former = erp.server.manage("restore", file).split()[-1]
    assert [erp(table) for table in RESOURCES] == before
    assert [each["count"] for each in before] == [1, 1, 1]
    assert erp("orders")["count"] == 7
    erp.assert_one_whole_plan(erp.start())
    erp.server.manage("restore", former)
    assert (erp("orders")["count"], erp("plans")["count"]) == (8, 0)


def test_a_file_that_is_damaged_or_of_a_later_release_is_refused_and_a_damaged_database_is_replaced(processes):
    flowline, file = Installation(processes), processes.folder / "backup.sqlite3"
    flowline.manage("backup", file)
    whole = file.read_bytes()
    file.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(AssertionError, match="it is damaged"):
        flowline.manage("restore", file)
    file.write_bytes(whole)
    (processes.folder / "data" / "flowline.sqlite3").write_bytes(b"rubbish" * 1000)
    assert "damaged-" in flowline.manage("restore", file)
    with closing(sqlite3.connect(file)) as later, later:
        later.execute("INSERT INTO django_migrations (app, name, applied) VALUES ('plant', '9999_later', '2099-01-01')")
    with pytest.raises(AssertionError, match="a later release"):
        flowline.manage("restore", file)


def test_the_embedded_database_is_backed_up_before_a_migration_and_only_then(processes):
    flowline, backups = Installation(processes), processes.folder / "data" / "backups"
    flowline.manage("migrate")
    assert not backups.exists()
    flowline.manage("migrate", "accounts", "zero")
    flowline.serve()
    tables = []
    for file in (*sorted(backups.iterdir()), backups.parent / "flowline.sqlite3"):
        with closing(sqlite3.connect(file)) as database:
            tables.append(
                bool(database.execute("SELECT 1 FROM sqlite_master WHERE name = 'accounts_token'").fetchall())
            )
    assert tables == [True, False, True]


def test_for_postgresql_the_standard_tools_are_named(processes, postgresql_url):
    with pytest.raises(AssertionError, match="pg_dump"):
        Installation(processes, DATABASE_URL=postgresql_url).manage("backup")
