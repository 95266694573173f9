"""A program that uses a real server through its API."""

import json
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from tests.helpers.plants import SAMPLE
from tests.live.processes import PATIENCE, wait_for

_SET_UP = f"""
from django.contrib.auth.models import User
from django.core.management import call_command
from django.test import Client
from mes.accounts.models import issue_token
call_command("import_plant", {str(SAMPLE)!r})
user, browser = User.objects.create_superuser("erp"), Client()
browser.force_login(user)
print(issue_token(user, "ERP"), browser.cookies["sessionid"].value)
"""


class Erp:
    """It loads the sample plant. `server` is the installation that it talks to."""

    def __init__(self, flowline):
        self.server = flowline
        token, session = flowline.manage("shell", "-c", _SET_UP).split()[-2:]
        self.as_program, self.as_browser = {"Authorization": f"Bearer {token}"}, {"Cookie": f"sessionid={session}"}

    def open(self, path, body=None):
        """Returns the response's status and text."""
        headers = self.as_program if path.startswith(("/api/", "/health/")) else self.as_browser
        request = Request(self.server.url + path, None if body is None else json.dumps(body).encode(), headers)
        request.add_header("Content-Type", "application/json")
        try:
            with build_opener(ProxyHandler({})).open(request, timeout=PATIENCE) as response:
                return response.status, response.read().decode()
        except HTTPError as error:
            return error.code, error.read().decode()

    def __call__(self, path, body=None):
        status, text = self.open(f"/api/v1/{path}", body)
        assert status < 300, text
        return json.loads(text)

    def health(self):
        return json.loads(self.open("/health/")[1])

    def start(self, **request):
        return self("runs", {"method": "edd", "start": "2027-03-22T06:00"} | request)["id"]

    def start_long(self, **request):
        """Returns once its search is under way."""
        run = self.start(
            method="isp", objective="max-lateness,setup-time", time_limit=3600, options={"restarts": 10**9}, **request
        )
        wait_for(lambda: self(f"runs/{run}")["best"], "the search")
        return run

    def ended(self, run):
        return wait_for(lambda: (state := self(f"runs/{run}"))["ended_at"] and state, f"the end of run {run}")

    def assert_one_whole_plan(self, run):
        """Checks that the run left one complete plan of the sample plant, and that there is no other plan."""
        assert self.ended(run)["status"] == "done"
        [plan] = self("plans")["items"]
        steps = self(f"plans/{plan['id']}/operations?limit=5000")["items"]
        assert {each["order"] for each in steps} == {each["order"] for each in self("orders")["items"]}
        assert sum(each["quantity"] for each in steps if each["step"] == 1) == sum(
            each["quantity"] for each in self("orders")["items"]
        )
        return plan["id"]
