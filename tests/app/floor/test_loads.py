"""Reports on a batch machine: by taps, from files and after a change of its kind."""

import pytest

from mes.common.refusal import RefusedError
from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.floor.load_taps import add_to_load, begin_load
from mes.floor.models import Report
from mes.planning.floor_link import recorder
from mes.plant.machine_kinds import kind_fault
from mes.plant.models import Machine, RouteStep
from tests.helpers.floor import report, try_reports
from tests.helpers.loads import end_load_at, import_ovens, in_the_oven, members, oven, start_load_at
from tests.helpers.plants import clock, everything, on, try_import


@pytest.fixture(autouse=True)
def _ovens():
    import_ovens()


def restored(client):
    """Replaces the plant with its export, checks that nothing changed, and returns the import's notes."""
    before, book = everything(), client.get("/exchange/export/plant.xlsx").getvalue()
    outcome = import_files([("plant.xlsx", book)], Options(replace=True))
    assert (outcome.errors, everything()) == ([], before)
    return " ".join(outcome.notes)


def test_a_load_starts_and_ends_as_one_and_once():
    for _ in range(2):
        start_load_at("22 08:00", "A", "B")
    assert in_the_oven() == ["A", "B"]
    assert [len(end_load_at("22 12:00")) for _ in range(2)] == [2, 0]
    start_load_at("22 12:05", "A", "B")
    assert list(Report.objects.order_by("pk").values_list("good", "takes_machine")) == [(40, False), (50, False)]
    assert Report.objects.values("start", "end").distinct().count() == 1
    with pytest.raises(RefusedError, match="A/1, step 10 is already finished"):
        start_load_at("22 12:05", "A", "C")


@pytest.mark.parametrize(
    ("orders", "cause"),
    [
        ("ABC", "because of C. Oven holds 100 units, and with this pallet the load would have 120"),
        ("AH", "because of H. The pallet needs the setting “harden”, but the load has “anneal”"),
        ("", "Choose at least one pallet"),
    ],
)
def test_a_load_that_breaks_a_rule_starts_no_pallet(orders, cause):
    with pytest.raises(RefusedError, match=cause):
        start_load_at("22 08:00", *orders)
    assert not Report.objects.exists()


def test_a_running_load_takes_a_pallet_that_fits_but_no_second_load():
    load = start_load_at("22 08:00", "A")
    with pytest.raises(RefusedError, match="has had a load in it since"):
        start_load_at("22 08:05", "B")
    with on("2027-03-22 08:10"):
        add_to_load(recorder(), oven(), *members("B"), load)
        with pytest.raises(RefusedError, match="would have 120"):
            add_to_load(recorder(), oven(), *members("C"), load)
    end_load_at("22 12:00")
    with on("2027-03-22 12:10"), pytest.raises(RefusedError, match="That load has ended"):
        add_to_load(recorder(), oven(), *members("C"), load)


def test_pallets_join_and_leave_a_load_between_its_setup_and_its_start():
    with on("2027-03-22 08:00"):
        begin_load(recorder(), oven(), members("A", "B"), is_setup=True)
    with pytest.raises(RefusedError, match="being set up for another load"):
        start_load_at("22 08:20", "H")
    first, second = start_load_at("22 08:30", "A", "C")
    assert in_the_oven() == ["A", "C"]
    assert first.setup_start == second.setup_start < first.start


def test_a_file_may_have_loads_whose_times_differ_a_little_and_steps_without_a_setting():
    report(
        "A,1,10,Oven,22T08:00,22T12:00,,",
        "B,1,10,Oven,22T08:02,22T12:03,,",
        "P,1,10,Oven,22T08:03,22T12:01,,",
        "C,1,10,Oven,22T12:02,,,",
    )
    assert in_the_oven() == ["C"]


@pytest.mark.parametrize(
    ("order", "cause"),
    [("C", "Oven holds 100 units, but would have had 120 on"), ("H", "“harden”, but Oven has “anneal” for A/1")],
)
def test_a_file_with_a_load_that_cannot_have_been_is_refused(order, cause):
    report("A,1,10,Oven,22T08:00,22T12:00,,", "B,1,10,Oven,22T08:00,22T12:00,,")
    [error] = try_reports(f"{order},1,10,Oven,22T07:00,22T09:00,,")
    assert cause in error


def test_a_load_that_no_longer_fits_can_be_ended_corrected_and_restored(admin_client):
    start_load_at("22 08:00", "A", "B")
    Machine.objects.filter(name="Oven").update(capacity=60)
    RouteStep.objects.filter(route__product__name="Cup", number=10).update(setting="temper")
    end_load_at("22 12:00")
    report("A,1,10,Oven,22T08:00,22T11:50,38,2")
    assert "beyond its machine's capacity" in restored(admin_client)


def test_a_batch_machine_becomes_a_single_one_and_back_with_its_reports(admin_client):
    start_load_at("22 08:00", "A", "B")
    assert "Finish all but one" in kind_fault(oven(), "single")
    end_load_at("22 12:00")
    start_load_at("22 12:00", "C")
    for kind, capacity in (("single", ""), ("batch", 100)):
        assert try_import(machines=f"machine,group,kind,capacity / Oven,Ovens,{kind},{capacity}").errors == []
        assert Report.objects.filter(takes_machine=True).count() == (kind == "single")
        assert ("shared its machine" in restored(admin_client)) == (kind == "single")


def test_complete_work_ends_for_the_next_load_but_not_for_its_own():
    operations = " / ".join(f"{name},Cup,10,10,Ovens,240,anneal,@" for name in "XYZ")
    table = f"order,product,quantity,step,group,fixed minutes,setting,step status / {operations}"
    reports = "order,pallet,step,machine,start / X,1,10,Oven,2027-03-22 08:00 / Y,1,10,Oven,2027-03-22 08:05"
    assert try_import(order_operations=table.replace("@", "open")).errors == []
    with on("2027-03-22 13:00"):
        table = table.replace("@", "complete", 2).replace("@", "open")
        assert try_import(order_operations=table, reports=f"{reports} / Z,1,10,Oven,2027-03-22 12:30").errors == []
    assert [clock(each.end) for each in Report.objects.exclude(end=None)] == ["Mon 12:30"] * 2
