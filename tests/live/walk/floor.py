"""What operators report, and what a planner does with orders and reports."""

from tests.live.walk.visits import TODAY, link


def _reports(walk, machine):
    return [each for each in walk.api.rows("reports", machine=machine) if each["order"].startswith("PO-")]


def _stops(walk):
    return [(each["machine"], each["reason"]) for each in walk.api.rows("downtime") if not each["end"]]


def _terminals(walk):
    """The name and page of each machine that can begin its next work at once."""
    for pk, name in walk.sql("SELECT id, name FROM plant_machine ORDER BY id"):
        page = walk.operator.open(f"/terminals/{pk}/")
        tasks = [form for form in page.forms if "step" in form.names]
        if tasks and tasks[0].values["step"] == "1" and {"Start", "Start setup"} <= tasks[0].buttons.keys():
            yield name, page


def work_at_the_terminals(walk):
    """It leaves a step finished with scrap, two running, a machine being set up and one down."""
    terminals = _terminals(walk)

    walk.with_scrap, page = next(terminals)
    page = page.submit("Start setup").submit("Start")
    units = int(page.form("Finish").values["good"])
    page.submit("Finish", {"good": units - 5, "scrap": 5, "reason": "Handling"})
    [report] = _reports(walk, walk.with_scrap)
    assert (report["good"], report["scrap"], report["reason"]) == (units - 5, 5, "Handling")
    assert report["setup_start"] <= report["start"] <= report["end"]

    for _ in range(2):
        walk.running, page = next(terminals)
        page.submit("Start").submit("Report quantity so far", {"so_far": 3})
        assert [(each["good"], each["end"]) for each in _reports(walk, walk.running)] == [(3, None)]

    machine, page = next(terminals)
    page = page.submit("Start setup").submit("Abandon the setup")
    assert "Setting up" not in page.text
    assert "Setting up" in page.submit("Start setup").text

    walk.down = "K-1"
    page = walk.operator.open(f"/terminals/{walk.id_of('plant_machine', walk.down)}/")
    assert page.path in walk.operator.open("/terminals/").links
    page = page.submit("Machine is down", {"reason": "No material"}).submit("Machine is up")
    assert _stops(walk) == []
    page.submit("Machine is down", {"reason": "Breakdown", "hours": 1})
    assert _stops(walk) == [(walk.down, "Breakdown")]

    board = walk.planner.open("/floor/").text
    assert all(word in board for word in (machine, report["order"], "Breakdown"))


def follow_a_pallet(walk):
    browser, [report] = walk.planner, _reports(walk, walk.with_scrap)
    name, order = f"{report['order']}/{report['pallet']}", walk.id_of("orders_order", report["order"])
    pallet = browser.open("/pallets/scan/", scan=name)
    assert walk.with_scrap in pallet.text
    assert browser.open(f"/orders/{order}/pallets/{report['pallet']}/").path == pallet.path
    assert name in browser.open(f"/orders/{order}/labels/").text
    assert report["order"] in browser.open("/orders/", q=report["order"]).text
    today = {"first": TODAY, "last": TODAY}
    assert report["order"] in browser.open("/floor/reports/", **today).text
    assert "Handling" in browser.open("/floor/performance/", **today).text


def correct_reports(walk):
    browser = walk.planner

    def correction(machine):
        [report] = _reports(walk, machine)
        pallet = browser.open("/pallets/scan/", scan=f"{report['order']}/{report['pallet']}")
        return report, browser.open(link(pallet, r"/floor/reports/\d+/correct/"))

    report, page = correction(walk.with_scrap)
    page.submit("Save the correction", {"good": report["good"] - 2, "scrap": 7, "why": "Counted again"})
    assert [each["scrap"] for each in _reports(walk, walk.with_scrap)] == [7]
    assert "Counted again" in browser.open("/history/", table="floor.report").text

    correction(walk.running)[1].submit("Withdraw the report", {"why": "Never begun"})
    assert _reports(walk, walk.running) == []

    [[stop]] = walk.sql('SELECT id FROM floor_downtime WHERE "end" IS NULL')
    browser.open(f"/floor/downtime/{stop}/").submit(
        "Save the correction", {"reason": "Tooling", "why": "Looked closer"}
    )
    assert _stops(walk) == [(walk.down, "Tooling")]


def change_orders(walk):
    [report] = _reports(walk, walk.with_scrap)
    walk.planner.open(f"/orders/{walk.id_of('orders_order', report['order'])}/").submit("Add a make-up pallet")
    assert [each["quantity"] for each in walk.api.rows("pallets", order=report["order"]) if each["make_up"]] == [7]

    page = walk.planner.open(f"/orders/{walk.id_of('orders_order', 'Promised')}/")
    for button, status in (("Hold", "held"), ("Cancel the order", "cancelled"), ("Reopen", "open")):
        page = page.submit(button)
        assert walk.api.rows("orders", order="Promised")[0]["planning_status"] == status


def accept_shortfalls(walk):
    def short_on_the_overview():
        return {name for name in names if name in walk.planner.open("/").text}

    names = ["Short-1", "Short-2", "Short-3"]
    walk.api.post("orders", [{"order": name, "product": "SIGN", "quantity": 10} for name in names])
    for hour, name in enumerate(names, start=10):
        times = {"start": f"2025-03-25T{hour}:00", "end": f"2025-03-25T{hour}:20"}
        step = {"order": name, "pallet": 1, "step": 1, "machine": "Engraver"}
        walk.api.post("reports", [step | times | {"good": 8, "scrap": 2}])
    assert short_on_the_overview() == set(names)
    walk.planner.open(f"/orders/{walk.id_of('orders_order', 'Short-1')}/").submit("Accept the shortfall")
    assert short_on_the_overview() == {"Short-2", "Short-3"}
    walk.planner.open("/").submit("Accept for all 2 closed orders")
    assert short_on_the_overview() == set()
