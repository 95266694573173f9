"""Another system's status of an order decides whether it is planned."""

import pytest
from django.core.management import CommandError

from mes.common.refusal import RefusedError
from mes.exchange.models import ValueMeaning
from mes.exchange.options import Options
from mes.orders.models import Order
from tests.helpers.api import Caller
from tests.helpers.floor import load_three_steps, report
from tests.helpers.importing import Page, by_api, by_command, by_drop_folder, error_of, notes_of
from tests.helpers.plants import MONDAY, load, plan, try_import

UNKNOWN = "order,product,quantity,Status / O,A,1,Z9 / P,A,1,z9 / Q,A,1,Released"


def orders(*words, header="Status"):
    return " / ".join([f"order;product;quantity;{header}", *(f"{word};A;1;{word}" for word in words)])


def statuses():
    return dict(Order.objects.values_list("name", "status"))


def test_only_orders_that_the_other_system_has_open_are_planned():
    load()
    open_ = {"Released", "In progress", "REL  PRT  PCNF MACM", "Freigegeben", "En cours", "Abierta", "Folyamatban"}
    held = {"On hold", "REL LKD", "Gesperrt", "Suspendu", "Felfüggesztve"}
    ended = {"Cancelled", "CANCELED", "Storniert", "Annulé", "Törölve", "Completed", "Closed", "TECO", "REL CNF DLV"}
    notes = notes_of(orders=orders(*sorted(open_ | held | ended)))
    assert "as completed, which keeps 4 orders out of plans" in notes
    assert set(plan().operations.values_list("order__name", flat=True)) == open_
    assert {name for name, status in statuses().items() if status == "held"} == held


def test_a_completed_order_with_work_under_way_leaves_the_next_plan():
    load_three_steps(orders="order,product,quantity / O,A,100 / P,A,100")
    plan(MONDAY, "edd", "--release")
    report("O,1,1,Saw,22T06:20,22T08:00,100,0")
    notes_of(orders="order,System Status / O,TECO / P,REL")
    assert set(plan("2027-03-22 09:00", "edd").operations.values_list("order__name", flat=True)) == {"P"}


def test_closed_under_our_own_header_still_needs_its_reports():
    load()
    assert "closes when its reports are complete" in error_of(orders=orders("closed", header="planning status"))


def test_an_unknown_status_is_asked_once_in_the_preview_and_remembered(admin_client):
    load()
    page = Page(admin_client, orders=UNKNOWN)
    assert "What do these statuses mean?" in page.response.text
    assert len(page.response.context["outcome"].errors) == 1
    page.send({"z9": "held"})
    assert not ValueMeaning.objects.exists()
    page.save()
    by_drop_folder(orders=orders("Z-9"))
    assert statuses() == {"O": "held", "P": "held", "Q": "open", "Z-9": "held"}
    assert "z9" in admin_client.get("/admin/exchange/valuemeaning/").text


def test_the_command_and_the_api_can_be_told_what_a_status_means():
    load()
    with pytest.raises(RefusedError, match="Say once what it means, in the preview"):
        by_drop_folder(orders=UNKNOWN)
    with pytest.raises(CommandError, match='--status "Z9=open"'):
        by_command(orders=UNKNOWN)
    with pytest.raises(CommandError, match="Z9=held"):
        by_command("--status", "Z9=perhaps", orders=UNKNOWN)
    by_command("--status", "Z9=cancelled", orders=UNKNOWN)
    erp = Caller()
    assert by_api(erp, "status=Z8", orders=orders("Z8"))["code"] == "invalid"
    by_api(erp, "status=Z8=held&status=Z7=open", orders=orders("Z7", "Z8", "Z9"))
    assert [statuses()[name] for name in ("O", "Z7", "Z8", "Z9")] == ["cancelled", "open", "held", "cancelled"]


def test_words_that_only_resemble_a_status_are_asked_about():
    load()
    words = ("Not completed", "NOT REL", "Confirmed", "40")
    assert [error.question for error in try_import(orders=orders(*words)).errors] == ["status"] * 4
    assert 'ignored the column "State"' in notes_of(orders=orders("TX", header="State"))


def test_another_system_undoes_its_own_hold_but_not_a_planners():
    load(orders="order,product,quantity,Status / O,A,1,Released / P,A,1,On hold / Q,A,1,Released")
    for name, status in (("O", "held"), ("Q", "cancelled")):
        order = Order.objects.get(name=name)
        order.status = status
        order.save()
    notes_of(orders="order,quantity,Status / O,2,On hold / Q,2,On hold")
    notes = notes_of(orders="order,Status / O,Released / P,Released / Q,Released")
    assert statuses() == {"O": "held", "P": "open", "Q": "cancelled"}
    assert "O, Q stays as a planner set it" in notes
    assert "opens P again" in notes
    notes_of(orders="order,planning status / O,open")
    assert statuses()["O"] == "open"


def test_an_order_that_is_back_in_the_order_book_is_open_again():
    load(orders=orders("Released", "Open"))
    notes_of(Options(whole_order_book=True), orders=orders("Open"))
    assert "opens Released again" in notes_of(orders=orders("Released", "Open"))
    assert set(statuses().values()) == {"open"}
