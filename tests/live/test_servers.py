import ast
import socket
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection

import pytest
from playwright.sync_api import expect

from tests.helpers.plants import SAMPLE
from tests.live.planner import create_account, start_run
from tests.live.processes import ROOT, Installation, free_port


def test_with_redis_down_a_run_is_accepted_and_stays_queued(processes, page):
    flowline = Installation(processes, REDIS_URL=f"redis://127.0.0.1:{free_port()}/0")
    flowline.manage("import_plant", SAMPLE)
    flowline.serve()
    create_account(page, flowline)
    start_run(page, "edd")
    expect(page.get_by_role("main")).to_contain_text("Redis does not answer. The run is kept")


def test_a_port_in_use_is_explained(processes):
    port = processes.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
    with pytest.raises(AssertionError, match=f"Cannot serve on 127.0.0.1, port {port}: .*in use"):
        Installation(processes).manage("serve", "--port", port)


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


def test_behind_a_proxy_the_deployment_check_is_clean_and_cookies_are_secure(processes):
    flowline = Installation(processes, MES_HTTPS="true", MES_ALLOWED_HOSTS="flowline.example.com")
    assert "no issues" in flowline.manage("check", "--deploy", "--fail-level", "WARNING")
    flowline.serve()
    assert flowline.setup_link.startswith("https://flowline.example.com/")

    def get(**headers):
        with closing(HTTPConnection("127.0.0.1", flowline.port)) as connection:
            connection.request("GET", "/accounts/login/", headers={"Host": "flowline.example.com", **headers})
            return connection.getresponse()

    assert get().headers["Location"] == "https://flowline.example.com/accounts/login/"
    headers = get(**{"X-Forwarded-Proto": "https"}).headers
    assert {"Secure", "HttpOnly", "SameSite=Lax"} <= set(headers["Set-Cookie"].split("; "))
    assert "max-age" in headers["Strict-Transport-Security"]


def test_a_wrong_setting_and_a_python_that_is_too_old_are_explained(processes):
    with pytest.raises(AssertionError, match='A setting is wrong: MES_TIME_ZONE is "Mars"'):
        Installation(processes, MES_TIME_ZONE="Mars").manage("plan")
    ast.parse((ROOT / "run.py").read_text(), feature_version=(3, 6))
    script = "import runpy, sys; sys.version_info = (3, 9, 2); runpy.run_path('run.py', run_name='__main__')"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stderr == "Flowline needs Python 3.11 or later, but this is 3.9.\n"
