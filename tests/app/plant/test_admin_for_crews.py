"""The admin console's pages for crews, tools, needs and batch machines."""

import re
from html import unescape

import pytest
from django.urls import reverse

from mes.common.roles import Role
from mes.plant.models import Calendar, Closure, Crew, Machine, Need, Product, RouteStep, Tool
from tests.helpers.floor import Terminal
from tests.helpers.plants import at, on, plan, told
from tests.helpers.shop import filled_in, group, order_with, send, stand_ins
from tests.helpers.workshop import MORNING, import_workshop

CONSOLE = "/admin/plant"


@pytest.fixture
def planner(signed_in):
    stand_ins("Saw", "Mill")
    order_with("O", ("Saw", {"minutes_per_unit": 1}))
    return signed_in("planner", Role.PLANNER)


@pytest.fixture
def setters(planner):
    crew = Crew.objects.create(name="Setters <b>", skills="welding")
    crew.staffing.create(people=3)
    return crew


def link(page, text):
    return unescape(re.search(f'href="([^"]*)">{text}', page.text)[1])


def delete(client, row):
    return client.post(row.admin_url().replace("change", "delete"), {"post": "yes"})


def test_a_plant_without_them_sees_only_empty_lists_that_say_what_to_do(planner):
    for table in ("crew", "tool", "need"):
        assert "and then" in re.search('"when-empty">(.*)', planner.get(f"{CONSOLE}/{table}/").text)[1]
    machine = Machine.objects.first()
    for row in (machine, machine.group, Product.objects.get()):
        assert "Add a need" not in planner.get(row.admin_url()).text
    assert {"crew", "tool", "people"}.isdisjoint(filled_in(planner.get(f"{CONSOLE}/closure/add/")))
    for table in ("closure", "machine"):
        listed = planner.get(f"{CONSOLE}/{table}/").context["cl"]
        assert {"crew", "tool", "people", "capacity"}.isdisjoint(listed.list_display)
        assert {"crew", "tool"}.isdisjoint(each.title for each in listed.filter_specs)
    assert not re.search("crew|staffing|tool|need", str(planner.get("/history/").context["tables"]))


def test_a_new_crew_needs_people_and_leads_on_to_its_need(planner):
    assert "how many people" in send(planner, f"{CONSOLE}/crew/add/", {"name": "Operators"}).text
    days = Calendar.objects.create(name="Days")
    send(planner, f"{CONSOLE}/crew/add/", {"name": "Operators", "staffing-0-people": 7, "staffing-0-calendar": days.pk})
    page = planner.get(f"{CONSOLE}/crew/")
    assert ("7 on Days" in page.text, "when-empty" in page.text) == (True, False)
    send(planner, link(page, "say which work"), {"group": group("Saw"), "amount": "0.5"})
    assert "Operators for Saw, amount 0.5" in planner.get(Machine.objects.get(name="Saw").admin_url()).text
    assert "Operators for Saw" in planner.get("/history/", {"table": "plant.need"}).text
    assert "Operators, Days" in planner.get("/history/", {"table": "plant.staffing"}).text
    assert "Staffing: 7 of Operators on Days" in delete(planner, days).text


def test_two_are_ill_tomorrow(planner, setters):
    with on("2027-03-22 15:00"):
        form = link(planner.get(f"{CONSOLE}/crew/"), "Tomorrow")
        assert "This field is required" in send(planner, form, {"crew": ""}).text
        assert "must end after" in send(planner, form, {"end": "2027-03-22T08:00"}).text
        listed = planner.get(send(planner, form, {"people": 2}).url).text
    assert ("2 from Tue 23 Mar 00:00" in listed, "<b>" in listed) == (True, False)
    absence = Closure.objects.get()
    assert (absence.crew, absence.start, absence.end) == (setters, at("2027-03-23"), at("2027-03-24"))
    send(planner, setters.admin_url(), {"closures-0-people": 1})
    assert filled_in(planner.get(f"{CONSOLE}/closure/{absence.pk}/change/"))["people"] == ["1"]


def test_a_tool_is_added_with_a_closure_but_not_under_a_crews_name(planner, setters):
    assert "already the name of a crew" in send(planner, f"{CONSOLE}/tool/add/", {"name": "SETTERS <B>"}).text
    away = {"closures-TOTAL_FORMS": 1, "closures-0-start": "2027-03-22T08:00", "closures-0-end": "2027-03-23T08:00"}
    send(planner, f"{CONSOLE}/tool/add/", {"name": "Mould", **away})
    assert Closure.objects.get().tool == Tool.objects.get()


def test_a_need_that_is_unclear_or_listed_twice_is_refused(planner, setters):
    form = link(planner.get(Product.objects.get().admin_url()), "Add a need")
    sound = {"group": group("Saw"), "crew": setters.pk}
    for change, refusal in (
        ({"group": ""}, "exactly one of a group and a machine"),
        ({"group": "x"}, "Select a valid choice"),
        ({"skill": "welding"}, "exactly one of a crew, a tool and a skill"),
        ({"amount": 0}, "more than zero"),
    ):
        assert refusal in send(planner, form, sound | change).text
    assert send(planner, form, sound).status_code == 302
    assert "already listed" in send(planner, form, sound).text
    assert Need.objects.get().product.name == "A"


def test_what_work_needs_is_not_deleted_and_a_lost_skill_is_named(planner, setters):
    need = Need.objects.create(group_id=group("Saw"), skill="Welding")
    assert "no other crew has this skill" in delete(planner, setters).text
    assert "No crew has the skill Welding" in told(planner.get(send(planner, setters.admin_url(), {"skills": ""}).url))
    need.skill, need.crew = "", setters
    need.save()
    assert "protected" in delete(planner, setters).text
    Crew.objects.create(name="Foremen", skills=setters.name)
    assert "Foremen could do the work" in told(planner.get(send(planner, setters.admin_url(), {"name": "Fitters"}).url))
    need.delete()
    assert delete(planner, setters).status_code == 302


def test_a_batch_machine_has_a_capacity_and_its_copy_has_its_needs(planner, setters):
    saw = Machine.objects.get(name="Saw")
    saw.needs.create(crew=setters)
    assert "needs a capacity" in send(planner, saw.admin_url(), {"kind": "batch"}).text
    assert "already exists" in send(planner, saw.admin_url(), {"_saveasnew": "1"}).text
    send(planner, saw.admin_url(), {"kind": "batch", "capacity": "12.5"})
    send(planner, saw.admin_url(), {"name": "Saw 2", "kind": "single", "_saveasnew": "1"})
    assert list(Need.objects.values_list("machine__name", "machine__capacity")) == [("Saw", 12.5), ("Saw 2", None)]
    assert "capacity" in planner.get(f"{CONSOLE}/machine/").context["cl"].list_display


def test_unbroken_is_folded_away_until_a_step_is(planner):
    page = RouteStep.objects.get().route.admin_url()
    assert 'class="unfold">' in planner.get(page).text
    send(planner, page, {"steps-0-is_unbroken": "on"})
    assert RouteStep.objects.get().is_unbroken
    assert 'class="unfold" checked>' in planner.get(page).text


def test_crews_and_tools_are_renamed_and_deleted_under_a_released_plan_with_work_under_way(admin_client):
    import_workshop()
    released = plan(MORNING, "edd", "--release")
    Terminal(admin_client, "Press 1").start("22T08:30", "A/1", 10)
    with on("2027-03-22 09:00"):
        send(admin_client, Crew.objects.get(name="Operators").admin_url(), {"name": "Pressers"})
        send(admin_client, Machine.objects.get(name="Oven").admin_url(), {"capacity": 60})
        Need.objects.exclude(tool=None).delete()
        assert delete(admin_client, Tool.objects.get()).status_code == 302
        for page in ("/", reverse("at-risk"), released.get_absolute_url(), reverse("board")):
            assert admin_client.get(page).status_code == 200
    again = plan("2027-03-22 09:00", "edd")
    assert ([each.name for each in again.resources.all()], again.orders.count()) == (["Pressers", "Setters"], 4)
