"""A job shop beside the demo plant: its one sheet, the guided start, materials and outside processing."""

from tests.helpers.shop import filled_in
from tests.live.walk.planning import operations, plan_of, plan_of_the_guide
from tests.live.walk.visits import link
from tests.promises.clients import csv_rows

_SHEET = """Work Order,Part,Qty,Op No,Op Description,Work Centre,Setup Hours,Run Min/Pc,Fixed Hours,Op Status
W1,SHAFT,10,10,Turn,LATHE,0.5,6,,Zigzag
W1,SHAFT,10,20,Harden,HEAT,0,0,16,Open
W1,SHAFT,10,30,Polish,LATHE,0.25,2,,Open
"""


def _group(walk, name):
    return walk.id_of("plant_machinegroup", name)


def _steps(walk, plan, order):
    return [(each["step"], each["description"]) for each in walk.api.rows(f"plans/{plan}/operations", order=order)]


def import_a_sheet_and_describe_its_work_centres(walk):
    sheet = walk.folder / "export.csv"
    sheet.write_text(_SHEET)
    walk.manage("import_plant", sheet, "--step-status", "Zigzag=complete")
    page = walk.planner.open(link(walk.planner.open("/"), "/start/"))
    answers = {f"centre-{_group(walk, 'LATHE')}-count": 2, f"centre-{_group(walk, 'HEAT')}-outside": "on"}
    plan = plan_of_the_guide(walk, page.submit("Save and plan", answers | {"hours": "always"}))
    assert _steps(walk, plan, "W1") == [(20, "Harden"), (30, "Polish")]
    machines = {each["machine"]: each["kind"] for each in walk.api.rows("machines")}
    assert [machines[name] for name in ("LATHE 1", "LATHE 2", "HEAT")] == ["single", "single", "unlimited"]


def type_in_a_product_and_an_order(walk):
    shifts, page = walk.api.rows("shifts"), walk.planner.open("/start/hours/")
    page = page.submit("Save and continue", filled_in(page.response))  # with every day that is ticked
    assert page.path == "/start/machines/"
    assert walk.api.rows("shifts") == shifts
    page = page.submit("Save and continue", {"new-0-name": "Press"})
    step = {"steps-0-group": _group(walk, "Press"), "steps-0-description": "Stamp", "steps-0-minutes_per_unit": 1}
    page = page.submit("Save and continue", {"name": "CLIP", "unit": "kg", **step})
    page = page.submit("Save and continue", {"name": "Clips", "product": "CLIP", "quantity": "12.5"})
    assert page.path == "/start/plan/", page.text

    routing = walk.planner.open(f"/start/products/{walk.id_of('plant_product', 'CLIP')}/")
    routing.submit("Save", {"steps-0-description": "Stamp and bend"})
    plan = plan_of_the_guide(walk, page.submit("Make the plan"))
    assert _steps(walk, plan, "Clips") == [(10, "Stamp and bend")]
    assert operations(walk, plan)["Clips/1/10"]["quantity"] == 12.5


def give_an_order_its_own_steps(walk):
    order = walk.planner.open(f"/admin/orders/order/{walk.id_of('orders_order', 'Clips')}/change/")
    page = walk.planner.open(link(order, r"/admin/plant/route/add/\?order=\d+"))
    added = {"steps-1-number": 20, "steps-1-group": _group(walk, "HEAT"), "steps-1-fixed_minutes": 60}
    page.submit("Save", {"steps-TOTAL_FORMS": 2, **added})
    own = [(each["step"], each["group"]) for each in walk.api.rows("order-operations", order="Clips")]
    assert own == [(10, "Press"), (20, "HEAT")]
    assert [each["step"] for each in walk.api.rows("routings", product="CLIP")] == [10]


def cover_shortages(walk):
    """Clips are made of plaques, and those of brass. The plaques are ordered with a click, and the brass is bought."""

    def shortages():
        return [(each["order"], each["component"], each["short"]) for each in walk.api.rows("shortages")]

    browser = walk.planner
    walk.api.post("bill-of-materials", [{"product": "CLIP", "component": "PLAQUE", "quantity": 1}])
    assert shortages() == [("Clips", "PLAQUE", 10)]
    assert "PLAQUE" in browser.open(f"/materials/orders/{walk.id_of('orders_order', 'Clips')}/").text
    page = browser.open(link(browser.open("/"), "/materials/")).submit("Make the order")
    [made] = [each for each in walk.api.rows("orders", product="PLAQUE") if each["order"] != "Plaques"]
    assert (made["quantity"], [each[1:] for each in shortages()]) == (10, [("BRASS", 4)])
    to_buy = csv_rows(browser.open(link(page, r".*\.csv")).response)
    assert [(each["component"], each["short"]) for each in to_buy] == [("BRASS", "4")]

    brass = f"/materials/components/{walk.id_of('plant_product', 'BRASS')}/"
    assert brass in browser.open("/materials/components/").links
    receipt = browser.open(link(browser.open(brass), r"/admin/materials/receipt/add/.*"))
    receipt.submit("Save", {"quantity": 4, "date": "2025-04-02T08:00", "reference": "P-2"})
    assert shortages() == []
    plan = plan_of(walk, walk.api.post("runs", {"method": "edd"})["id"])
    planned = {each["order"]: each for each in walk.api.rows(f"plans/{plan}/orders")}
    assert set(planned["Clips"]["waits_for"]) == {"Plaques", made["order"]}
    assert max(planned[name]["end"] for name in ("Plaques", made["order"])) > "2025-04-02T08:00"
    assert all(planned[name]["end"] <= planned["Clips"]["start"] for name in ("Plaques", made["order"]))


def send_work_out_and_take_it_back(walk):
    terminal = walk.operator.open(f"/terminals/{walk.id_of('plant_machine', 'HEAT')}/")
    assert "Sent out: W1" in terminal.submit("Send out").text
    outside = walk.planner.open(link(walk.planner.open("/floor/"), "/floor/outside/"))
    assert all(words in outside.text for words in ("1 out", "W1", "Harden"))
    walk.operator.open(link(outside, r"/terminals/\d+/\?.*")).submit("Take back")
    assert "0 out" in walk.planner.open(outside.path).text
    assert [(each["step"], each["good"]) for each in walk.api.rows("reports", order="W1")] == [(20, 10)]
