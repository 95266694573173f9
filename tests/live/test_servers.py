import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.live.planner import create_account, gantt, start_run, upload
from tests.live.processes import Installation, free_port
from tests.plants import SAMPLE


def test_on_postgresql_and_redis_a_run_waits_for_a_celery_worker_and_is_done_by_it(
    processes, postgresql_url, redis_url, page
):
    flowline = Installation(processes, DATABASE_URL=postgresql_url, REDIS_URL=redis_url)
    flowline.serve()
    create_account(page, flowline)
    upload(page, list(SAMPLE.iterdir()))
    start_run(page, "hia")
    expect(page.get_by_role("heading", name="Queued")).to_be_visible()
    flowline.start_worker()
    assert gantt(page)["On time"] > 20
    assert not (processes.folder / "data" / "flowline.sqlite3").exists()

    (processes.folder / "orders.csv").write_text("order,quantity\nB-101,100\n")
    assert "orders: 1 changed" in flowline.manage("import_plant", processes.folder / "orders.csv")
    assert "Plan 2 (released)" in flowline.manage("plan", "--method", "edd", "--release")


def test_with_redis_down_a_run_is_accepted_and_stays_queued(processes, page):
    flowline = Installation(processes, REDIS_URL=f"redis://127.0.0.1:{free_port()}/0")
    flowline.manage("import_plant", SAMPLE)
    flowline.serve()
    create_account(page, flowline)
    start_run(page, "edd")
    expect(page.get_by_role("heading", name="Queued")).to_be_visible()


def test_a_port_in_use_is_explained(flowline):
    with pytest.raises(AssertionError, match=f"Cannot serve on 127.0.0.1, port {flowline.port}: .*in use"):
        flowline.manage("serve", "--port", flowline.port)


def test_pages_and_migrate_do_not_import_numba(processes):
    script = (
        "import sys, django; django.setup(); import mes.urls, mes.server.context; assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True, **Installation(processes).options)


def test_a_database_that_was_never_migrated_is_explained(processes):
    flowline = Installation(processes)
    (processes.folder / "data" / "flowline.sqlite3").unlink()
    with pytest.raises(AssertionError, match="Run the command `migrate` first"):
        flowline.manage("plan")
