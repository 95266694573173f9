"""A rename changes no behaviour, with a plan released and work under way."""

from importlib import import_module

import pytest
from django.apps import apps
from django.core.management import CommandError

from mes.orders.models import Order
from mes.planning.analysis.compare import moved_orders
from mes.planning.analysis.staleness import changes_since
from mes.planning.inputs.what_if import Supposition
from mes.planning.models import Operation, Pin, PlannedOrder
from mes.planning.plant_runs import starting
from mes.planning.plant_runs.work import PlantWork
from mes.planning.workbench.fit import misfits
from mes.plant.models import Machine, MachineGroup, Product, Route
from mes.plating.models import Line
from mes.runs import lifecycle
from mes.runs.models import Run, StoredProblem
from mes.server import tasks
from tests.helpers.api import Caller
from tests.helpers.floor import Terminal, load_three_steps, report
from tests.helpers.plants import LINE, MONDAY, at, load, on, plan, rename, told

NOW = "2027-03-22 07:00"
PAIRS = {
    Machine: ("Saw", "Booth"),
    Order: ("O", "P"),
    Route: ("R", "Bare"),
    Product: ("A", "B"),
    MachineGroup: ("Cut", "Paint"),
}


def swap(model):
    first, second = PAIRS[model]
    for old, new in ((first, "Spare"), (second, first), ("Spare", second)):
        rename(model, old, new)


def swap_all():
    for model in PAIRS:
        swap(model)


def rename_all():
    for model, names in PAIRS.items():
        for name in names:
            rename(model, name, f"New {name}")


CHANGES = {"rename": rename_all, "swap": swap_all}
every_change = pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)


def load_plant():
    load_three_steps(
        routes="route,step,group / R,1,Cut / R,2,Paint / R,3,Pack / Bare,1,Cut / Bare,2,Pack",
        product_routes="product,route / A,R / B,Bare",
        orders="order,product,quantity,due / O,A,200,2027-03-22 11:00 / P,B,20,2027-03-23",
    )


@pytest.fixture
def released():
    """The first pallet of O has left the saw, and its second is on it."""
    with on(MONDAY):
        load_plant()
        made = plan(MONDAY, "edd", "--release")
    with on(NOW):
        report("O,1,1,Saw,22T06:00,22T06:40,,", "O,2,1,Saw,22T06:40,,10,")
        yield made


def places(made):
    fields = ("order__order", "pallet", "step", "machine__machine", "start", "end", "hold")
    return sorted(made.operations.values_list(*fields))


def post(client, made, action, **data):
    return client.post(f"{made.get_absolute_url()}{action}/", data, follow=True)


def observe(client, released, draft, machines, product):
    """Returns every result that does not contain a name, for comparing before and after a rename."""
    with on("2027-03-22 12:00"):
        risks = [(risk.order.pk, risk.end) for risk in client.get("/at-risk/").context["risks"]]
    queues = [client.get(f"/terminals/{pk}/").context["queue"] for pk in machines]
    again = plan("2027-03-22 09:00", "edd")
    answer = client.get(f"{released.get_absolute_url()}delivery/", {"product": product, "quantity": 50})
    chart = client.get(f"{released.get_absolute_url()}gantt.json").json()
    return {
        "queues": [[(task.pallet.pk, task.step) for task in queue] for queue in queues],
        "board": {
            tile.machine.pk: (tile.state, tile.next, tile.behind) for tile in client.get("/floor/").context["tiles"]
        },
        "risks": risks,
        "changes": changes_since(draft),
        "misfits": misfits(draft),
        "retimed": places(post(client, draft, "retime").context["plan"]),
        "replanned": (places(again), again.notes),
        "moved": sorted((row["was"], row["end"]) for row in moved_orders(released, again)),
        "delivery": answer.context["answer"].end,
        "reported": chart["traces"]["actual"]["y"],
        "why": client.get(released.orders.get(name="O").get_absolute_url()).context["why"].parts,
        "file": client.get(f"{released.get_absolute_url()}plan.csv").getvalue(),
    }


@pytest.mark.parametrize(
    "change",
    [*CHANGES.values(), *(lambda model=model: swap(model) for model in (Machine, Order, Route))],
    ids=[*CHANGES, "machines", "orders", "routes"],
)
def test_the_floor_and_the_plans_behave_as_before(admin_client, released, change):
    subjects = (plan(NOW, "edd"), list(Machine.objects.values_list("pk", flat=True)), Product.objects.get(name="A").pk)
    before = observe(admin_client, released, *subjects)
    assert (before["misfits"], bool(before["changes"])) == ([], False)
    assert [name for name in ("risks", "moved", "file") if not before[name]] == []
    assert "Work in the next 8 h keeps its order" in before["replanned"][1][-1]
    with on("2027-03-22 07:00:30"):
        change()
    assert observe(admin_client, released, *subjects) == before
    assert "is released" in told(post(admin_client, subjects[0], "release", replaces=released.pk))


def test_a_new_row_with_an_old_name_is_not_taken_for_the_old_one(released):
    draft = plan(NOW, "edd")
    rename(Order, "P", "Q")
    load_three_steps(orders="order,product,quantity,due / P,B,20,2027-03-23", product_routes="product,route / B,Bare")
    assert changes_since(draft).orders == ["P"]
    assert [(row["name"], row["was"]) for row in moved_orders(draft, plan(NOW, "edd"))] == [("P", None)]


def test_a_real_change_beside_a_rename_is_still_noticed(released):
    with on("2027-03-22 07:01"):
        rename_all()
        laser = Machine.objects.get(name="Laser")
        laser.available_from = at("2027-03-23")
        laser.save()
    Order.objects.filter(name="New P").update(product=Product.objects.get(name="New A"))
    changes = changes_since(released)
    assert (changes.orders, changes.tables) == (["New P"], ["machines"])


@every_change
def test_pins_and_moves_hold(admin_client, released, change):
    draft = plan(NOW, "edd", "--thaw")

    def move(made):
        moved = post(admin_client, made, "move", selected="O/2/3", machine="Packer", start="2027-03-22T20:00")
        assert moved.context["plan"] != made
        return moved.context["plan"]

    post(admin_client, draft, "pin", selected="O/2/2")
    expected, pin = places(move(draft)), Pin.objects.get()
    change()
    moved = move(draft)
    assert places(moved) == expected
    assert places(post(admin_client, moved, "retime").context["plan"]) == expected
    assert "is pinned" in told(post(admin_client, draft, "move", selected="O/2/2", machine="Booth", start=NOW))
    pin.delete()
    assert "Pinned 1" in told(post(admin_client, draft, "pin", selected="O/2/2"))
    assert Pin.objects.values_list("pallet", "route", "machine").get() == (pin.pallet_id, pin.route_id, pin.machine_id)


@every_change
def test_a_what_if_keeps_its_machine_and_its_order(admin_client, released, change):
    down = {"down": Machine.objects.get(name="Booth").pk, "down_from": NOW, "down_to": "2027-03-22 15:00"}

    def ask(made, **data):
        post(admin_client, made, "what-if", **data, time_limit=0)
        return Run.objects.first()

    def result(run):
        tasks.run(run.pk)
        return run.plans.original()

    first, queued = (ask(released, **down, order="P", quantity=30) for _ in range(2))
    first = result(first)
    change()
    assert changes_since(first).orders == []
    assert places(result(queued)) == places(first)
    assert places(post(admin_client, first, "retime").context["plan"]) == places(
        post(admin_client, queued.plans.original(), "retime").context["plan"]
    )
    further = result(ask(first, extra="all", extra_from="2027-04-01 06:00", extra_to="2027-04-01 07:00"))
    assert places(further) == places(first)


@every_change
def test_a_conflict_and_a_relaxed_run_keep_their_orders(admin_client, change):
    load_plant()
    Order.objects.filter(name="O").update(deadline=at("2027-03-22 06:30"))
    order = Order.objects.get(name="O")
    with pytest.raises(CommandError):
        plan()
    failed = Run.objects.get()
    queued = starting.start_run(method="edd", start=at(MONDAY), relaxed_orders=["O"])
    change()
    assert list(admin_client.get(failed.get_absolute_url(), follow=True).context["conflicting"]) == [order]
    admin_client.post(f"/plans/conflicts/{failed.pk}/relax/")
    for run in (queued, Run.objects.first()):
        tasks.run(run.pk)
        assert run.plans.original().orders.get(is_relaxed=True).order == order
    rename(Order, Order.objects.get(pk=order.pk).name, "Other")
    assert misfits(Run.objects.get(pk=queued.pk).plans.original(), at(MONDAY)) == []


@every_change
def test_a_deadline_that_the_released_plan_promised_is_still_given_up_when_overtaken(change):
    load_plant()
    Order.objects.filter(name="O").update(deadline=at("2027-03-22 12:00"))
    plan(MONDAY, "auto", "--release")
    change()
    assert "still keeps the deadlines" in " ".join(plan("2027-03-22 11:00").notes)


@every_change
def test_a_run_that_is_taken_up_again_after_a_rename_fits(released, change):
    run = starting.create_claimed(method="edd", start=at(NOW))
    PlantWork(run).solve(lambda: False, lambda progress: None)
    lifecycle.hand_back(run)
    change()
    tasks.run(run.pk)
    assert misfits(run.plans.original()) == []


def test_the_floor_shows_present_names_and_a_plan_says_that_it_does_not(admin_client, released):
    rename_all()
    assert "New P/1</a>" in admin_client.get("/floor/").text
    pallet = admin_client.get(Order.objects.get(name="New O").pallets.get(number=2).get_absolute_url()).text
    assert "<td>Planned</td><td>New R</td><td>New Booth</td>" in pallet
    assert Terminal(admin_client, "New Booth").queue() == ["New O/1:2", "New O/2:2"]
    assert "Saw (now New Saw)" in admin_client.get(released.get_absolute_url()).text
    erp, path = Caller(), f"plans/{released.pk}/operations"
    assert erp.get(path, machine="New Booth", order="New O") == erp.get(path, machine="Booth", order="O")
    assert erp.get(path, machine="New Booth")["count"] == 2


@every_change
def test_an_upgrade_finds_the_rows_of_plans_that_were_stored_with_names_only(released, change):
    with on("2027-03-22 07:01"):
        down = Supposition("Down.", ["Saw"], False, 0, 1).as_json()
        draft, run = plan("2027-03-22 07:01", "edd"), starting.create_run(relaxed_orders=["O"], what_if=[down])

    def stored_ids():
        return (
            list(Operation.objects.order_by("pk").values_list("plant_route")),
            list(PlannedOrder.objects.order_by("pk").values_list("plant_product")),
            list(StoredProblem.objects.order_by("pk").values_list("legend")),
            Run.objects.get(pk=run.pk).named_ids,
        )

    expected = stored_ids()
    with on("2027-03-22 07:02"):
        change()
    Operation.objects.update(plant_route=None)
    PlannedOrder.objects.update(plant_product=None)
    Run.objects.update(named_ids={})
    for problem in StoredProblem.objects.all():
        del problem.legend["route_ids"]
        for order in problem.legend["orders"]:
            del order["plant_product_id"]
        problem.save()
    import_module("mes.planning.migrations.0004_find_ids_of_names").find_ids(apps, None)
    assert stored_ids() == expected
    assert misfits(draft) == []


def test_a_renamed_line_keeps_its_last_run(admin_client):
    load(**LINE)
    line = Line.objects.get()
    run = starting.start_run(line="L", objective="makespan", time_limit=0.1)
    rename(Line, "L", "Zinc line")
    assert admin_client.get(f"/lines/{line.pk}/").context["last_run"] == run
    tasks.run(run.pk)
    assert run.line_schedules.get().line == line


def test_a_first_report_takes_the_planned_route_after_a_swap():
    load_three_steps(
        routes="route,step,group / R,1,Cut / R,2,Paint / R,3,Pack / Bare,1,Cut / Bare,2,Pack",
        product_routes="product,route / A,R / A,Bare",
    )
    planned = plan(MONDAY, "edd", "--release").operations.get(step=1)
    swap(Route)
    report("O,1,1,Saw,22T06:00,,,")
    assert Order.objects.get().reports.get().route_id == planned.plant_route_id
