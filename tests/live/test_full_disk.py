"""A real server that can write no file: a limit on the size of its files stands for the full disk."""

import resource
import subprocess
import sys
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.live.erp import Erp
from tests.live.planner import as_upload, create_account, go_to, tap
from tests.live.processes import Installation
from tests.live.terminals import start_a_pallet, type_counts

NO_LIMIT = resource.RLIM_INFINITY


@contextmanager
def no_room(flowline, beyond=0):
    resource.prlimit(flowline.server.pid, resource.RLIMIT_FSIZE, (beyond, NO_LIMIT))
    yield
    resource.prlimit(flowline.server.pid, resource.RLIMIT_FSIZE, (NO_LIMIT, NO_LIMIT))


@pytest.fixture
def server(processes, expected_errors):
    expected_errors += ["status of 503", "htmx:"]
    flowline = Installation(processes, PYTHONDONTWRITEBYTECODE="1")  # or the limit could cut a .pyc file short
    flowline.serve()
    return flowline


def test_a_tap_names_the_disk_and_keeps_its_counts_until_there_is_room(server, page):
    start_a_pallet(page, server)
    type_counts(page)
    with no_room(server):
        tap(page, "Finish")
        expect(page.locator("#unconfirmed")).to_contain_text("disk is full")
        expect(page.locator("#unconfirmed")).to_be_in_viewport()
    tap(page, "Finish")
    expect(page.get_by_role("status")).to_have_text("Finished O/1, step 1: 95 good, 5 scrap.")


def test_an_upload_of_any_size_names_the_disk_and_leaves_nothing_behind(server, page):
    """Flowline keeps every upload in a file, and before that Django and waitress keep a large one."""
    create_account(page, server)
    for size in (100_000, 4_000_000):
        page.goto(server.url)
        go_to(page, "Import")
        page.get_by_label("Workbooks or CSV files").set_input_files(as_upload("orders.csv", b"x" * size))
        with no_room(server, beyond=50_000):
            tap(page, "Preview")
            expect(page.get_by_role("main")).to_contain_text("disk is full")
    assert list((server.processes.folder / "data" / "uploads").iterdir()) == []


def test_health_and_the_api_name_the_disk(server):
    erp = Erp(server)
    orders = [{"order": f"N{number}", "product": "CITY-BLUE", "quantity": 1} for number in range(20_000)]
    with no_room(server):
        assert (erp.open("/health/")[0], erp.health()["status"], erp.health()["disk"]) == (503, "down", "full")
        for rows in (orders[:1], orders):
            status, text = erp.open("/api/v1/orders", rows)
            assert (status, "disk is full" in text) == (503, True)
    assert "disk" not in erp.health()
    assert erp("orders")["count"] == 7


@pytest.mark.parametrize("command", [["backup"], ["import_plant", "docs/sample-plant"]])
def test_a_command_names_the_disk_and_leaves_no_part_of_a_backup(processes, command):
    done = subprocess.run(
        [sys.executable, "-B", "manage.py", *command],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000)),
        capture_output=True,
        text=True,
        **Installation(processes).options,
    )
    assert (done.returncode, "disk is full" in done.stderr, "Traceback" in done.stderr) == (1, True, False), done.stderr
    assert list(processes.folder.glob("data/backups/*")) == []
