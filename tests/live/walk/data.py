"""Data that comes in and goes out: the API's tables, files, the nightly job and backups."""

import io
from zipfile import ZipFile

from tests.live.walk.planning import assert_respects_the_floor, operations
from tests.live.walk.visits import TODAY
from tests.promises.clients import csv_rows

_NEW_ROWS = {
    "technology-steps": {"step": "Engraving"},
    "machine-groups": {"group": "Engravers", "first_step": "Engraving"},
    "families": {"family": "Signs"},
    "products": {"product": "SIGN", "pallet_size": 10, "family": "Signs"},
    "calendars": {"calendar": "Days"},
    "shifts": {"calendar": "Days", "days": "Mon-Fri", "start": "07:00:00", "end": "15:00:00"},
    "machines": {"machine": "Engraver", "group": "Engravers", "calendar": "Days"},
    "rates": {"machine": "Engraver", "product": "SIGN", "minutes_per_unit": 1.5},
    "changeovers": {"machine": "Engraver", "from": "Bulb", "to": "Signs", "minutes": 5},
    "routes": {"route": "Engraved", "step": 1, "group": "Engravers"},
    "product-routes": {"product": "SIGN", "route": "Engraved"},
    "closures": {"machine": "Engraver", "from": "2025-06-02T08:00:00+02:00", "to": "2025-06-02T09:00:00+02:00"},
    "orders": {"order": "Signs", "product": "SIGN", "quantity": 20},
    "routings": {"product": "PLAQUE", "step": 10, "group": "Engravers", "minutes_per_unit": 2, "description": "Etch"},
    "order-operations": {"order": "Plaques", "product": "PLAQUE", "quantity": 2.5}
    | {"step": 20, "group": "Engravers", "fixed_minutes": 30},
    "crews": {"crew": "Etchers", "calendar": "Days", "people": 2, "skills": "etching"},
    "tools": {"tool": "Stencil", "count": 1},
    "needs": {"group": "Engravers", "resource": "etching", "amount": 0.5, "product": "PLAQUE"},
    "bill-of-materials": {"product": "PLAQUE", "component": "BRASS", "quantity": 0.4},
    "stock": {"product": "BRASS", "quantity": 0.5},
    "receipts": {"product": "BRASS", "quantity": 0.5, "date": "2025-03-28T00:00:00+01:00", "reference": "P-1"},
    "lines": {"line": "Plating 2", "load_seconds": 5, "unload_seconds": 5},
    "tanks": {"tank": "Tin", "line": "Plating 2", "position": 4},
    "travel-times": {"line": "Plating 2", "from": "in", "to": "Tin", "seconds": 6},
    "recipes": {"recipe": "Tinned", "step": 1, "tank": "Tin", "min_seconds": 60},
    "loads": {"load": "T-1", "recipe": "Tinned", "status": "done"},
    "reports": {"order": "Signs", "pallet": 1, "step": 1, "machine": "Engraver", "good": 9, "scrap": 1}
    | {"start": f"{TODAY}T07:00:00+01:00", "end": f"{TODAY}T07:20:00+01:00"},
    "pallets": {"order": "Signs", "pallet": 3, "quantity": 1, "make_up": True},
    "downtime": {"machine": "Engraver", "reason": "Tooling"}
    | {"start": f"{TODAY}T08:00:00+01:00", "end": f"{TODAY}T08:10:00+01:00"},
}


def _everything(walk):
    return {table: walk.api.rows(table) for table in _NEW_ROWS}


def write_every_table_through_the_api(walk):
    for table, row in _NEW_ROWS.items():
        before = walk.api.rows(table)
        walk.api.post(table, [row])
        assert [each for each in walk.api.rows(table) if each not in before and row.items() <= each.items()], table
    assert walk.api.get("me")["role"] == "planner"
    assert "swagger" in walk.planner.open("/api/v1/").response.text


def export_and_import_again(walk):
    browser, before = walk.planner, _everything(walk)
    assert "/exchange/export/plant.xlsx" in browser.open("/exchange/export/").links
    assert len(csv_rows(browser.open("/exchange/export/tables/orders.csv").response)) == len(before["orders"])
    assert browser.open("/exchange/export/templates/plant.xlsx").response.content.startswith(b"PK")
    assert "## orders" in walk.manage("describe_tables")
    with ZipFile(io.BytesIO(browser.open("/exchange/export/plant.zip").response.content)) as archive:
        tables = archive.namelist()
    assert {"orders.csv", "tanks.csv", "reports.csv", "crews.csv", "tools.csv", "needs.csv"} < set(tables)

    workbook = browser.open("/exchange/export/plant.xlsx").response.content
    assert len(walk.api.post("imports", files=[("plant.xlsx", workbook)])["tables"]) == len(tables)
    assert _everything(walk) == before

    walk.manage("export_plant", walk.folder / "exported")
    walk.api.post("orders", [{"order": "Signs", "customer": "Changed since"}])
    walk.api.post("crews", [{"crew": "Setters", "calendar": "Days", "people": 5}])
    walk.manage("import_plant", walk.folder / "exported")
    assert _everything(walk) == before


def upload_orders(walk):
    file = ("uploads", ("week 13.csv", b"order,product,Wanted,planning status\nUploaded,SIGN,30,Zigzag"))
    page = walk.planner.open("/exchange/import/").submit("Preview", files=[file])
    for key, meaning in (("week", "orders"), ("wanted", "quantity"), ("zigzag", "held")):
        [name] = [name for name in page.form("Check again").names if key in name]
        page = page.submit("Check again", {name: meaning})
    assert "stage" in walk.planner.open(f"{page.path}progress/").response.json()
    assert walk.api.rows("orders", order="Uploaded") == []
    page.submit("Import")
    [order] = walk.api.rows("orders", order="Uploaded")
    assert (order["quantity"], order["planning_status"]) == (30, "held")


def do_the_nightly_job(walk):
    """It fails on a bad file in the drop folder, and goes through once that is mended."""
    folder, released = walk.folder / "dropped", walk.api.released_plan()
    folder.mkdir()
    job = {"drop_folder": str(folder), "time_limit": 0.3, "releases": "on"}
    walk.administrator.open("/admin/nightly/nightlyjob/").submit("Save", job)

    (folder / "orders.csv").write_text("order,product,quantity\nDropped,NO-SUCH-PRODUCT,10")
    walk.manage("nightly", status=1)
    assert walk.api.released_plan() == released
    assert "NO-SUCH-PRODUCT" in walk.planner.open("/").text
    assert walk.browser().open("/health/").response.json()["status"] == "warning"
    walk.planner.open("/nightly/").submit("I have seen it")
    assert "planner has taken note" in walk.planner.open("/nightly/").text

    (folder / "orders.csv").write_text("order,product,quantity\nDropped,SIGN,10")
    walk.manage("nightly")
    assert walk.api.released_plan() > released
    assert "Dropped/1/1" in operations(walk, walk.api.released_plan())
    assert_respects_the_floor(walk, walk.api.released_plan())
    assert walk.browser().open("/health/").response.json()["status"] == "ok"


def back_up_replace_the_plant_and_restore(walk):
    before, released, backup = _everything(walk), walk.api.released_plan(), walk.folder / "backup.sqlite3"
    walk.manage("backup", backup)
    walk.manage("generate_plant", "--machine-shop", "--pallets", 5, "--replace")
    assert walk.api.rows("crews") not in ([], before["crews"])
    walk.manage("generate_plant", "--pallets", 5, "--products", 2, "--replace")
    assert (len(walk.api.rows("products")), walk.api.rows("reports"), walk.api.rows("crews")) == (2, [], [])
    assert walk.api.rows("plans", status="released") == []
    walk.manage("restore", backup)
    assert "No migrations to apply" in walk.manage("migrate")
    assert "no issues" in walk.manage("check")
    assert _everything(walk) == before
    assert walk.api.released_plan() == released
