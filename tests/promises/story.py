"""A few days in a small plant, which leave rows in every table. All is done through commands, pages and the API."""

import json
import subprocess
from itertools import groupby

from tests.live.processes import wait_for
from tests.promises.clients import PASSWORD, Api, Browser

ROLES = ("viewer", "operator", "planner", "administrator")
NOW = "2025-03-24T18:00"
"""When the story ends. No machine works for hours, so no answer depends on the minute in which it is asked for."""

_MONDAY = "2025-03-24T06:00"
_PLANT = {
    "technology_steps": "step / cutting / painting / packing",
    "machine_groups": "group,first step,last step / Cut,cutting,cutting / Paint,painting, / Pack,packing, / Engrave,,",
    "families": "family / spare",
    "products": 'product,pallet size,family,components / FRAME,10,light,steel / Łożysko,8,dark,"steel, brass"'
    " / 007,5,, / TAG,100,,",
    "calendars": "calendar / never",
    "shifts": "calendar,days,start,end / early,Mon-Fri,06:00,14:00 / early,Sat,22:00,02:00",
    "machines": "machine,group,calendar,current product,available from,components / Saw,Cut,early,FRAME,,steel"
    " / Laser,Cut,early,,2025-03-24 07:00,steel OR brass / Booth,Paint,early,,, / Packer,Pack,early,,,"
    " / Engraver,Engrave,early,,,",
    "rates": "machine,product,units per hour,minutes per unit,setup minutes / Saw,FRAME,7.5,,15 / Saw,Łożysko,,9.25,15"
    " / Laser,FRAME,,11,20 / Laser,Łożysko,,12,20 / Booth,FRAME,10,,20 / Booth,Łożysko,10,,20 / Packer,FRAME,,5,5"
    " / Packer,Łożysko,,6,5 / Engraver,TAG,,0.5,10",
    "changeovers": "machine,from,to,minutes / Booth,dark,light,45 / Saw,FRAME,Łożysko,12.5",
    "routes": "route,step,group,min wait minutes,max wait minutes / Painted,1,Cut,, / Painted,2,Paint,,"
    " / Painted,3,Pack,30,20000 / Engraved,1,Engrave,,",
    "product_routes": "product,route,valid from,valid to / FRAME,Painted,, / Łożysko,Painted,2025-01-01,2035-12-31"
    " / TAG,Engraved,,",
    "closures": "calendar,machine,from,to,reason / early,,2025-04-21,2025-04-21,Easter Monday"
    " / ,Booth,2025-03-25 10:00,2025-03-25 11:00,Filter change / ,Saw,2025-05-01,2025-05-01,Entered by mistake",
    "orders": "order,product,quantity,due,release,deadline,weight,customer,planning status"
    " / A-1,FRAME,10,2025-03-24 11:00,,,2,Wholesale,open / A-2,Łożysko,8,2025-03-24 12:00,,,1,=Web shop,open"
    " / A-3,FRAME,45,2025-03-25,,,0.5,Export,open / Ü/4,Łożysko,30,2025-03-26,,2025-04-30,3,,open"
    " / A-5,FRAME,25,,2025-03-25,,1,,open / A-6,FRAME,10,2025-03-28,,,1,,held / A-7,FRAME,10,2025-03-28,,,1,,cancelled"
    " / A-8,007,5,2025-03-28,,,1,,open",
    "lines": "line,load seconds,unload seconds,input position,output position / Zinc line,3,4,1,12",
    "tanks": "tank,line,position / Acid,Zinc line,4 / Zinc,Zinc line,8",
    "travel_times": "line,from,to,seconds / Zinc line,in,Zinc,9",
    "recipes": "recipe,step,tank,min seconds,max seconds / Blue,1,Acid,20,40 / Blue,2,Zinc,50,",
    "loads": "load,recipe,release,status / R-1,Blue,,done / R-2,Blue,,waiting / R-3,Blue,2025-03-24 06:01,waiting",
}
_CREATE_TOKENS = """
from unittest.mock import patch
from django.core.management import call_command
for name in {roles}:
    with patch("secrets.token_urlsafe", lambda size: f"only-for-tests-{{name}}"):
        call_command("create_token", name)
"""


def play(site):
    """Returns each role's token. Each role has an account of its name."""
    site.set_clock("2025-03-21T15:00")
    site.manage("migrate")
    with site.serving():
        tokens = _add_accounts(site)
        api, administrator, planner, operator = Api(site, tokens["planner"]), *(Browser(site) for _ in range(3))
        for browser, name in ((administrator, "administrator"), (planner, "planner"), (operator, "operator")):
            browser.sign_in(name)
        _load_the_plant(site, administrator)
        _plan(site, api, planner)
    site.set_clock("2025-03-24T13:45")
    with site.serving():
        _work(site, api, planner, operator)
    site.set_clock("2025-03-24T16:00")
    site.manage("nightly")
    site.lose_the_broker()
    _interrupt_a_run(site)
    with site.serving():
        api.post(f"runs/{api.post('runs', {'method': 'spt'})['id']}/cancel")
        api.post("runs", {"method": "multi-pcp", "time_limit": 1, "options": {"procedure": "published", "k": "3"}})
        Browser(site).open("/accounts/login/").submit("password", {"username": "viewer", "password": "wrong"})
    site.set_clock(NOW)
    return tokens


def _add_accounts(site):
    browser = Browser(site)
    passwords = {"password1": PASSWORD, "password2": PASSWORD}
    browser.open(site.setup_link.removeprefix(site.url)).submit("username", {"username": "administrator", **passwords})
    for role in ROLES[:-1]:
        values = {"username": role, "role": role.capitalize(), **passwords}
        browser.open("/admin/auth/user/add/").submit("Save", values)
    browser.open("/accounts/me/").submit("Make a token", {"name": "Revoked"}).submit("Revoke")
    tokens = site.manage("shell", "-c", _CREATE_TOKENS.format(roles=ROLES)).split()[-len(ROLES) :]
    return dict(zip(ROLES, tokens, strict=True))


def _load_the_plant(site, administrator):
    folder = site.folder / "plant"
    folder.mkdir()
    for name, text in _PLANT.items():
        (folder / f"{name}.csv").write_text(text.replace(" / ", "\n"), "utf-8")
    site.manage("import_plant", folder)

    book = ("uploads", ("week 13.csv", b"order,product,Stk\nA-9,TAG,150"))
    page = administrator.open("/import/").submit("Preview", files=[book])
    for key, meaning in (("week", "orders"), ("stk", "quantity")):
        [name] = [name for name in page.form("Check again").names if key in name]
        page = page.submit("Check again", {name: meaning})
    page.submit("Import")

    administrator.open("/admin/plant/plantsettings/").submit("Save", {"frozen_hours": 18})
    night = {"time": "23:30", "method": "atc", "releases": "on"}
    administrator.open("/admin/nightly/nightlyjob/").submit("Save", night)
    [[closure]] = site.sql("SELECT id FROM plant_closure WHERE reason = 'Entered by mistake'")
    administrator.open(f"/admin/plant/closure/{closure}/delete/").submit("post")


def _plan(site, api, planner):
    """A plan is released, and superseded by one with a moved and pinned step. A what-if, a line and a conflict."""
    site.manage("plan", "--start", _MONDAY, "--method", "edd", "--release")
    first = api.released_plan()
    down = {"down": "Saw", "down_from": "2025-03-24T08:00", "down_to": "2025-03-24T12:00", "time_limit": 1}
    planner.open(f"/plans/{first}/what-if/").submit("down", down)
    api.ended(api.rows("runs")[0]["id"])

    selected = {"selected": "A-5/3/1"}
    moved = planner.post(f"/plans/{first}/move/", selected | {"machine": "Laser", "start": "2025-03-27T08:00"})
    planner.post(f"{moved.path}pin/", selected)
    planner.open(f"{moved.path}release/").submit("replaces")
    assert api.released_plan() != first

    assert api.ended(api.post("runs", {"line": "Zinc line", "method": "basic", "start": _MONDAY})["id"])[
        "line_schedule"
    ]
    api.post("orders", [{"order": "A-1", "deadline": "2025-03-24T06:10"}])
    assert api.ended(api.post("runs", {"start": _MONDAY, "time_limit": 1})["id"])["status"] == "failed"
    api.post("orders", [{"order": "A-1", "deadline": None}])


def _work(site, api, planner, operator):
    """The morning goes nearly to plan. Then one machine is renamed, so its reports hold a name that none has."""
    steps = api.rows(f"plans/{api.released_plan()}/operations")
    reports = [
        {key: step[key] for key in ("order", "pallet", "step", "machine", "setup_start", "start", "end")}
        | {"good": step["quantity"]}
        for step in steps
        if step["end"] < "2025-03-24T13:00"
    ]
    by_step = {(each["order"], each["pallet"], each["step"]): each for each in reports}
    by_step["A-2", 1, 3] |= {"good": 6, "scrap": 2, "reason": "Handling"}
    api.post("reports", reports)
    api.post("downtime", [{"machine": "Packer", "start": _MONDAY, "end": "2025-03-24T06:20", "reason": "No operator"}])

    def page_of(table, where, address):
        [[pk]] = site.sql(f"SELECT max(id) FROM {table} WHERE {where}")
        return address.format(pk)

    def terminal(machine):
        return operator.open(page_of("plant_machine", f"name = '{machine}'", "/terminals/{}/"))

    def begin(machine, tap, order, pallet, step):
        where = f"number = {pallet} AND order_id = (SELECT id FROM orders_order WHERE name = '{order}')"
        values = {"tap": tap, "pallet": page_of("orders_pallet", where, "{}"), "step": step}
        operator.post(f"{terminal(machine).path}tap/", values)

    planner.open(page_of("orders_order", "name = 'A-2'", "/orders/{}/")).submit("Add a make-up pallet")
    correction = {"good": 5, "scrap": 3, "why": "Counted again"}
    planner.open(page_of("floor_report", "scrap = 2", "/reports/{}/correct/")).submit("why", correction)

    left = sorted((step for step in steps if step["step"] == 1 and step["end"] >= "2025-03-24T13:00"), key=_machine)
    ahead = {machine: [(each["order"], each["pallet"], 1) for each in own] for machine, own in groupby(left, _machine)}
    begin("Saw", "start", *ahead["Saw"][0])
    withdrawn = planner.open(page_of("floor_report", "1 = 1", "/reports/{}/correct/"))
    withdrawn.submit("Withdraw the report", {"why": "The wrong machine"})
    begin("Laser", "start", *ahead["Saw"][0])
    terminal("Laser").submit("Report quantity so far", {"so_far": 1})
    begin("Saw", "setup", *ahead["Saw"][1])
    terminal("Packer").submit("Machine is down", {"reason": "Breakdown", "hours": 24})
    planner.open(page_of("plant_machine", "name = 'Booth'", "/admin/plant/machine/{}/change/")).submit(
        "Save", {"name": "Paint booth"}
    )
    assert len(site.sql('SELECT 1 FROM floor_report WHERE "end" IS NULL AND NOT is_withdrawn')) == 2


def _machine(step):
    return step["machine"]


def _interrupt_a_run(site):
    """It is killed while it searches, spread over two workers."""
    command = site.command("plan", "--method", "isp", "--option", "restarts=1000000", "--time-limit", 2, "--spread", 2)
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, **site.options) as process:
        try:
            wait_for(lambda: site.sql("SELECT 1 FROM planning_search"), "the run's searches")
        finally:
            process.kill()
    [[legend]] = site.sql(
        "SELECT CAST(legend AS text) FROM planning_storedproblem"
        " WHERE id = (SELECT problem_id FROM planning_run WHERE status = 'running')"
    )
    assert json.loads(legend)["frozen"]
