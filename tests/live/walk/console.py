"""The first start, accounts, and the admin console."""

import re
from uuid import uuid4

from django.urls import resolve

from mes.server.redirects import MOVED
from tests.live.processes import ROOT
from tests.live.walk.planning import plan_of, release
from tests.live.walk.visits import link, number
from tests.promises.clients import PASSWORD

_NEW_ROWS = {
    "plant/technologystep": {"name": "Added", "position": 99},
    "plant/machinegroup": {"name": "Added"},
    "plant/family": {"name": "Added"},
    "plant/product": {"name": "Added", "pallet_size": 5},
    "plant/calendar": {"name": "Added"},
    "plant/machine": {"name": "Added", "group": "Engravers"},
    "plant/rate": {"machine": ("plant_machine", "Engraver"), "product": ("plant_product", "BULB-10W")}
    | {"units_per_hour": 60},
    "plant/changeover": {"machine": ("plant_machine", "Engraver"), "minutes": 3}
    | {"from_family": ("plant_family", "Tube"), "to_family": ("plant_family", "Signs")},
    "plant/route": {"name": "Added", "steps-TOTAL_FORMS": 1, "steps-0-number": 1}
    | {"steps-0-group": ("plant_machinegroup", "Engravers")},
    "plant/productroute": {"product": ("plant_product", "BULB-10W"), "route": ("plant_route", "Engraved")},
    "plant/closure": {"calendar": "Days", "start": "2025-07-01T00:00", "end": "2025-07-02T00:00"},
    "plant/crew": {"name": "Added", "staffing-0-people": 3},
    "plant/tool": {"name": "Added", "count": 2},
    "plant/need": {"group": "Engravers", "tool": "Stencil"},
    "orders/order": {"name": "Added", "product": ("plant_product", "SIGN"), "quantity": 5},
    "materials/billline": {"product": ("plant_product", "SIGN"), "component": ("plant_product", "BRASS")}
    | {"quantity": "0.25"},
    "materials/stock": {"product": ("plant_product", "SIGN"), "quantity": "2.5"},
    "materials/receipt": {"product": ("plant_product", "BRASS"), "quantity": 5, "date": "2025-07-01T00:00"},
    "plating/line": {"name": "Added", "load_seconds": 1, "unload_seconds": 1},
    "plating/recipe": {"name": "Added", "steps-TOTAL_FORMS": 1, "steps-0-number": 1, "steps-0-min_seconds": 9}
    | {"steps-0-tank": ("plating_tank", "Tin")},
    "plating/load": {"name": "Added", "recipe": "Tinned"},
}
"""A pair stands for the id of the row of that table and name."""


def start_with_the_demo_plant(walk):
    walk.serve()
    walk.administrator, walk.planner, walk.operator = (walk.browser() for _ in range(3))
    passwords = {"password1": PASSWORD, "password2": PASSWORD}
    setup = walk.administrator.open(walk.setup_link.removeprefix(walk.url))
    overview = setup.submit("Create the account", {"username": "administrator", "demo": None, **passwords})
    for role in ("planner", "operator"):
        values = {"username": role, "role": role.capitalize(), **passwords}
        walk.administrator.open("/admin/auth/user/add/").submit("Save", values)
    assert (walk.planner.sign_in("planner").path, walk.operator.sign_in("operator").path) == ("/", "/terminals/")
    walk.api = walk.program(walk.manage("create_token", "planner").strip())
    file = ("uploads", ("export.csv", (ROOT / "docs" / "work-orders.csv").read_bytes()))
    assert "4 orders with 12 operations" in walk.planner.open("/").submit("Preview", files=[file]).text
    release(walk, plan_of(walk, number(overview.submit("Load the demo plant"))))


def _ids(walk, model):
    return [pk for [pk] in walk.sql(f"SELECT id FROM {model.replace('/', '_')} ORDER BY id")]


def add_change_and_delete_rows(walk):
    """A row that is in use is saved as it is. A new one is deleted on its own page, and again from the list."""
    browser = walk.planner
    for model, row in _NEW_ROWS.items():
        listing, before = f"/admin/{model}/", _ids(walk, model)
        assert browser.open(f"{listing}{before[0]}/change/").submit("Save").path == listing
        values = {name: walk.id_of(*value) if isinstance(value, tuple) else value for name, value in row.items()}
        for is_from_the_list in (False, True):
            page = browser.open(f"{listing}add/").submit("Save", values)
            assert page.path == listing, page.text
            [added] = set(_ids(walk, model)) - set(before)
            if is_from_the_list:
                browser.post(listing, {"action": "delete_selected", "_selected_action": added}).submit("post")
            else:
                browser.open(f"{listing}{added}/delete/").submit("post")
            assert _ids(walk, model) == before

    browser.open("/admin/plant/plantsettings/").submit("Save", {"scrap_reasons": "Dropped"})
    assert "Dropped" in browser.open("/admin/plant/plantsettings/1/history/").text
    load = walk.id_of("plating_load", "R-101")
    browser.post("/admin/plating/load/", {"action": "mark_done", "_selected_action": load})
    assert walk.api.rows("loads", load="R-101")[0]["status"] == "done"


def open_every_page_of_the_console(walk):
    browser = walk.administrator
    index = browser.open("/admin/")
    listings = {each for each in index.links if re.fullmatch(r"/admin/\w+/\w+/", each)}
    assert len(listings) > len(_NEW_ROWS)
    for listing in listings:
        row = _ids(walk, listing.removeprefix("/admin/").strip("/"))[-1]
        browser.open(listing, q="1")
        assert browser.open(f"{listing}{row}/").path == f"{listing}{row}/change/"
        browser.open(f"{listing}{row}/history/")
        for address in (f"{listing}add/", f"{listing}{row}/delete/"):
            assert browser.request("GET", address).status_code in (200, 403)

    assert "/admin/plant/machine/" in browser.open("/admin/plant/").links
    assert browser.open("/admin/plant/machine").path == "/admin/plant/machine/"
    assert "gettext" in browser.open("/admin/jsi18n/").response.text
    field = {"app_label": "orders", "model_name": "order", "field_name": "product", "term": "SIGN"}
    assert [each["text"] for each in browser.open("/admin/autocomplete/", **field).response.json()["results"]] == [
        "SIGN"
    ]
    order = browser.open(f"/admin/orders/order/{walk.id_of('orders_order', 'Signs')}/change/")
    assert "Order Signs" in browser.open(link(order, r"/admin/r/.*")).text


def forget_remembered_meanings(walk):
    for model in ("exchange/sheetmeaning", "exchange/headermeaning", "exchange/valuemeaning"):
        assert _ids(walk, model)
        for row in _ids(walk, model):
            shown = walk.planner.open(f"/admin/{model}/{row}/change/")
            walk.planner.post(shown.path, status=403)  # it can only be looked at
            walk.planner.post(f"/admin/{model}/", {"action": "delete_selected", "_selected_action": row})
            walk.planner.open(f"/admin/{model}/{row}/delete/").submit("post")
        assert _ids(walk, model) == []


def make_and_revoke_tokens(walk):
    def new_token():
        page = walk.operator.open("/accounts/me/").submit("Make a token", {"name": "Scanner"})
        program = walk.program(re.search(r'id="secret" value="(.+?)"', page.response.text)[1])
        assert program.get("me")["account"] == "operator"
        return page, program

    page, program = new_token()
    page.submit("Revoke")
    assert program.request("GET", "/api/v1/me").status_code == 401
    program, token = new_token()[1], _ids(walk, "accounts/token")[-1]
    walk.administrator.post("/admin/accounts/token/", {"action": "revoke", "_selected_action": token})
    assert program.request("GET", "/api/v1/me").status_code == 401
    walk.administrator.post(f"/admin/accounts/token/{token}/change/", status=403)


def change_passwords_and_roles(walk):
    def signs_in(name, password):
        return walk.browser().sign_in(name, password).path != "/accounts/login/"

    def change(old, new):
        return {"old_password": old, "new_password1": new, "new_password2": new}

    walk.operator.open("/accounts/me/").submit("Change the password", change(PASSWORD, "changed on my page"))
    assert signs_in("operator", "changed on my page")
    walk.planner.open("/admin/password_change/").submit("old_password", change(PASSWORD, "changed in the console"))
    assert signs_in("planner", "changed in the console")

    [[operator]] = walk.sql("SELECT id FROM auth_user WHERE username = 'operator'")
    account = f"/admin/auth/user/{operator}/"
    passwords = dict.fromkeys(["password1", "password2"], "changed for me")
    walk.administrator.open(f"{account}password/").submit("password1", passwords)
    walk.administrator.open(f"{account}change/").submit("Save", {"role": "Viewer"})
    assert walk.browser().sign_in("operator", "changed for me").path == "/"
    walk.administrator.post("/admin/auth/user/", {"action": "", "index": 0})  # its list has no actions

    walk.manage("createsuperuser", "--no-input", "--username", "second", "--email", "")
    walk.manage("changepassword", "second", typed=f"{PASSWORD}\n" * 2)
    stranger = walk.browser()
    stranger.open("/accounts/login/")
    for _ in range(5):
        refused = stranger.request("POST", "/accounts/login/", data=_wrong_password(stranger))
    assert refused.status_code == 429
    walk.manage("axes_reset")
    console = stranger.open("/admin/login/", next="/admin/")
    assert console.submit("password", {"username": "second", "password": PASSWORD}).path == "/admin/"

    stranger.post("/admin/logout/")
    walk.planner.open("/").submit("Sign out")
    for browser in (stranger, walk.planner):
        assert browser.open("/").path == "/accounts/login/"


def _wrong_password(browser):
    return {"username": "second", "password": "wrong", "csrfmiddlewaretoken": browser.session.cookies["csrftoken"]}


def follow_former_addresses(walk):
    for route, page in MOVED.items():
        address = re.sub("<.*?>", "1", route.replace("<uuid:token>", str(uuid4())))
        response = walk.planner.request("GET", f"/{address}", allow_redirects=False)
        assert (response.status_code, resolve(response.headers["Location"]).url_name) == (308, page)
