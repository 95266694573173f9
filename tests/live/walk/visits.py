"""An installation that records which routes and commands are used, and lists those that were not."""

import re
import subprocess
import sys
from urllib.parse import urlsplit

from django.urls import resolve

from tests.live.processes import PATIENCE
from tests.promises import interface
from tests.promises.clients import Api, Browser
from tests.promises.installation import Site

TODAY = "2025-03-26"  # a Wednesday


class Walk(Site):
    """Stages leave on it what later ones need: the first, a `planner`, an `operator`, an `administrator` and the
    planner's `api`; others, the machines that are `with_scrap`, `running` and `down`, and the step that is `pinned`."""

    def __init__(self, processes, database_url=""):
        super().__init__(processes, f"{TODAY}T09:00", database_url)
        self.options["env"]["DJANGO_SETTINGS_MODULE"] = "tests.live.settings"
        self.requests, self.forms_shown, self.commands = set(), set(), set()

    def browser(self):
        return self._watched(_WatchedBrowser(self))

    def program(self, token):
        return self._watched(Api(self, token))

    def _watched(self, client):
        client.session.hooks["response"].append(self._note)
        return client

    def _note(self, response, **_):
        """A failed request does not count, except on admin routes that nobody may use, such as deleting accounts."""
        path = urlsplit(response.url).path
        if response.ok or (response.status_code == 403 and path.startswith("/admin/")):
            self.requests.add((response.request.method, path))

    def serve(self, *arguments):
        self.commands.add("manage.py serve")
        super().serve(*arguments)

    def manage(self, name, *arguments, typed=None, status=0):
        self.commands.add(f"manage.py {name}")
        return self._run(self.command(name, *arguments), typed, status)

    def scheduler(self, name, *arguments):
        self.commands.add(f"python -m scheduler {name}")
        return self._run([sys.executable, "-m", "scheduler", name, *arguments], None, 0)

    def _run(self, command, typed, status):
        """In a session of its own, so that a password is not asked for at the developer's terminal."""
        options = self.options | {"input": typed, "timeout": PATIENCE, "start_new_session": True}
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == status, done.stderr
        return done.stdout

    def id_of(self, table, name):
        [[pk]] = self.sql(f"SELECT id FROM {table} WHERE name = '{name}'")
        return pk

    def left_out(self):
        commands = {name for name, _ in interface.commands() if re.fullmatch(r"(manage.py|python -m \w+) \S+", name)}
        operations = {
            (method.upper(), path) for path, own in self.api.get("openapi.json")["paths"].items() for method in own
        }
        visited = {_route(path) for _, path in self.requests}
        posted = {_route(path) for method, path in self.requests if method == "POST"}
        called = {(method, re.sub(r"/\d+", "/{id}", path)) for method, path in self.requests}
        assert min(len(commands), len(operations), len(self.forms_shown)) > 15
        return [
            *(f"the route {route}" for route in sorted(set(interface.routes()) - visited)),
            *(f"the form that posts to {route}" for route in sorted(set(map(_route, self.forms_shown)) - posted)),
            *(f"the command {name}" for name in sorted(commands - self.commands)),
            *(f"the operation {method} {path}" for method, path in sorted(operations - called)),
        ]


class _WatchedBrowser(Browser):
    def page(self, response, status):
        page = super().page(response, status)
        posted = (form for form in page.forms if form.is_posted)
        self.site.forms_shown |= {urlsplit(each).path for form in posted for each in _targets(form)}
        return page


def _targets(form):
    """Where its buttons post to, and its own address if it has a field in which Enter could be pressed."""
    has_fields = bool(form.names - {"csrfmiddlewaretoken"})
    return [address for address, _ in form.buttons.values()] + [form.action] * has_fields


def _route(path):
    return f"/{resolve(path).route}"


def link(page, pattern):
    """Returns the first match on the page."""
    found = [each for each in page.links if re.fullmatch(pattern, each)]
    assert found, f"{page.address} has no link to {pattern}"
    return found[0]


def number(page):
    """The first number in its address: the id of the plan, run or order that it shows."""
    return int(re.search(r"\d+", page.path)[0])
