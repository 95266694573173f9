"""Records what a release stores, answers and offers, for the tests beside this file.

    python -m tests.promises.record CHECKOUT tests/promises/version_2

CHECKOUT is a clean checkout of the release. This Python must have its requirements, and PostgreSQL must be installed.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.live.processes import Processes
from tests.live.servers import installed, start_postgresql
from tests.promises import story
from tests.promises.clients import Api, Browser, csv_rows
from tests.promises.installation import Site, new_database
from tests.promises.versions import DATABASES, Version, interface_of

_NEVER_FILLED = {  # tables of Django and django-axes that Flowline does not use
    "auth_group_permissions",
    "auth_user_user_permissions",
    "axes_accessattemptexpiration",
    "axes_accessfailurelog",
    "axes_accesslog",
}
_FILTERED = (
    "plans?status=released",
    "plans?status=superseded",
    "plans/1/operations?machine=Saw&order=A-3",
    "orders?limit=2&offset=3",
    "orders?planning_status=held",
    "rates?machine=Saw",
    "delivery-date?product=TAG&quantity=120",
    "plans/999",
    "orders?colour=red",
)
_LIST_THE_METHODS = """
import json
from scheduler.methods import LINE_METHODS, METHODS
from scheduler.objectives import OBJECTIVES
def options(methods):
    return {
        name: {each.name: list(each.choices or (each.least, each.default, each.most)) for each in method.options}
        for name, method in methods.items()
    }
print(json.dumps({"shop": options(METHODS), "line": options(LINE_METHODS), "objectives": list(OBJECTIVES)}))
"""
_ENGINE_FILES = {
    "job-shop.txt": "2 2\n0 3 1 2\n1 4 0 1\n",
    "flexible.fjs": "2 2\n2 2 1 3 2 4 1 2 2\n1 2 1 5 2 1\n",
    "conflict.json": '{"version": 1, "machines": [{"name": "M"}], "routes": {"R": [{"machines": {"M": 5}}]},\n'
    ' "jobs": [{"name": "A", "routes": ["R"], "deadline": 6}, {"name": "B", "routes": ["R"], "deadline": 7}]}\n',
}


def record(checkout, version):
    for database in DATABASES:
        with tempfile.TemporaryDirectory() as folder, Processes(Path(folder)) as processes:
            url = new_database(start_postgresql(processes)) if database == "postgresql" else ""
            site = Site(processes, story.NOW, url, checkout)
            tokens = story.play(site)
            assert {name for name, rows in site.tables().items() if not rows} <= _NEVER_FILLED
            _record_database(site, version)
            with site.serving():
                api = Api(site, tokens["viewer"])
                version.save(f"{database}/answers.json.xz", _answers(api))
                version.save(f"{database}/pages.json.xz", _pages(site, api))
                if database == "sqlite":
                    version.save("interface.json", interface_of(site))
                    _record_exports(site, version)
                    _record_engine(site, api, version)
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=checkout, text=True).strip()
    version.save("release.json", {"commit": commit, "now": story.NOW, "tokens": tokens})


def _record_database(site, version):
    if site.database_url:
        pg_dump = installed("PostgreSQL", "pg_dump", also_in=Path("/usr/lib/postgresql").glob("*/bin"))
        dump = subprocess.check_output([pg_dump, "--no-owner", "--no-privileges", "--inserts", site.database_url])
        # Without what only psql, or only the newest PostgreSQL, understands.
        plain = re.sub(rb"(?m)^(\\(un)?restrict |SET transaction_timeout ).*\n", b"", dump)
        version.write("postgresql/dump.sql.xz", plain)
    else:
        site.manage("backup", site.folder / "backup.sqlite3")
        site.sql("PRAGMA wal_checkpoint(TRUNCATE)")
        version.write("sqlite/backup.sqlite3.xz", (site.folder / "backup.sqlite3").read_bytes())
        version.write("sqlite/database.sqlite3.xz", site.sqlite_file.read_bytes())


def _answers(api):
    """Every GET, for every row that its address can name: the status and the body."""
    ids = {name: [row["id"] for row in api.rows(name)] for name in ("plans", "runs")}
    ids["line-schedules"] = [run["line_schedule"] for run in api.rows("runs") if run["line_schedule"]]
    paths = [path.removeprefix("/api/v1/") for path, own in api.get("openapi.json")["paths"].items() if "get" in own]
    addresses = [path.format(id=pk) for path in paths for pk in (ids[path.split("/")[0]] if "{" in path else [None])]
    addresses = [f"/api/v1/{each}" for each in (*addresses, *_FILTERED)]
    responses = {address: api.request("GET", address) for address in (*addresses, "/health/")}
    return {address: [response.status_code, response.json()] for address, response in responses.items()}


def _pages(site, api):
    """For addresses of every route: the status and, of a CSV file, its rows."""
    browser = Browser(site)
    browser.sign_in("administrator")
    routes = [
        route for route in interface_of(site)["routes"] if not re.match("/import/<>|/accounts/setup/|/health/", route)
    ]
    addresses = [address for route in routes for address in _addresses(route, api, browser)]
    for listing in {link for link in browser.open("/admin/").links if re.fullmatch(r"/admin/\w+/\w+/", link)}:
        addresses += [listing, *[link for link in browser.open(listing).links if link.endswith("/change/")][:1]]
    pages = {}
    for address in sorted(set(addresses)):
        response = browser.request("GET", address)
        assert response.status_code in (200, 405), address  # 405: it only takes a form
        pages[address] = [response.status_code, csv_rows(response) if address.endswith("/plan.csv") else None]
    return pages


def _addresses(route, api, browser):
    route = route.replace("/tables/<>", "/tables/orders").replace("/templates/<>", "/templates/plant")
    route = route.replace(".<>", ".xlsx" if route.startswith("/export/plant") else ".csv")
    if route.startswith("/plans/<>/orders/<>/"):
        orders = browser.open("/plans/1/orders/", o="-lateness").links
        return [next(link for link in orders if re.fullmatch(r"/plans/1/orders/\d+/", link)) + route.split("/", 5)[5]]
    if re.fullmatch(r"/plans/<>/(gantt.json|plan.csv|orders/|figures/)?|/runs/<>/", route):
        return [route.replace("<>", str(row["id"])) for row in api.rows(route.split("/")[1])]
    return [route.replace("<>", str(api.released_plan()) if route.startswith("/plans/") else "1")]


def _record_exports(site, version):
    for name in ("plant.xlsx", "plant.zip"):
        site.manage("export_plant", site.folder / name)
        version.write(f"exports/{name}", (site.folder / name).read_bytes())
    synonyms = {}
    for table, rows in re.findall(r"^## (.+)\n((?:(?!## ).*\n)*)", site.manage("describe_tables"), re.M):
        columns = re.findall(r"^\| \**([a-z][^|*]*?)\** \|.*\| (\w[^|]*) \|$", rows, re.M)
        synonyms[table] = {column: others.split(", ") for column, others in columns}
    version.save("exports/other_headers.json", synonyms)


def _record_engine(site, api, version):
    def python(*arguments):
        return subprocess.run([sys.executable, *arguments], capture_output=True, **site.options).stdout

    [interrupted] = [run["id"] for run in api.rows("runs") if run["status"] == "running"]
    files = {name: text.encode() for name, text in _ENGINE_FILES.items()} | {
        "plant.json": api.request("GET", f"/api/v1/runs/{interrupted}/problem").content,
        "example.json": (site.options["cwd"] / "docs" / "example.json").read_bytes(),
        "line.json": python("-m", "scheduler", "generate-line", "--jobs", "3"),
    }
    names = json.loads(python("-c", _LIST_THE_METHODS))
    objectives = ",".join(names.pop("objectives"))
    version.save("engine/methods.json", names)
    for name, content in files.items():
        version.write(f"engine/problems/{name}", content)
        solve = ["-m", "scheduler", "solve", version.folder / "engine" / "problems" / name, "--time-limit", "1"]
        schedule = python(*solve, *["--objective", objectives] * (name == "plant.json"))
        version.write(f"engine/schedules/{Path(name).stem}.json", schedule)
    manual = "".join(page.read_text("utf-8") for page in sorted(site.options["cwd"].glob("docs/*.md")))
    version.save("engine/examples.json", re.findall(r"```python\n(.*?)```", manual, re.S))


if __name__ == "__main__":
    if len(sys.argv) != 3 or Path(sys.argv[2]).exists():
        sys.exit(f"{__doc__}\nThe version's folder must not exist yet.")
    record(Path(sys.argv[1]).resolve(), Version(Path(sys.argv[2]).resolve()))
