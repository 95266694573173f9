"""Plating lines, from their tables to the move list."""

import csv
import io
import json

import openpyxl
import pytest
from django.core.management import call_command

from mes.plating.models import Line, LineSchedule, Load, Recipe, Tank
from mes.runs.models import Run
from mes.server import tasks
from scheduler import check
from scheduler.methods import LINE_METHODS
from tests.helpers.plants import LINE, on, try_import


def load_line(**tables):
    assert list(map(str, try_import(**LINE | tables).errors)) == []


def schedule(client, method="auto"):
    """Returns the page that the run leads to."""
    request = {"method": method, "time_limit": 0.3, "start": "2027-03-22T06:00"}
    run_page = client.post(Line.objects.first().get_absolute_url(), request).url
    assert "Queued" in client.get(run_page).text
    tasks.run(Run.objects.first().pk)
    return client.get(run_page, follow=True)


@pytest.mark.parametrize("method", LINE_METHODS)
def test_every_method_schedules_a_line_and_its_stored_schedule_passes_the_checker(admin_client, method):
    load_line()
    page = schedule(admin_client, method)
    stored = LineSchedule.objects.get()
    assert check(stored.problem, stored.moves, {"makespan": stored.makespan}) == []
    assert LINE_METHODS[method].title.replace("'", "&#x27;") in page.text
    assert "line" in json.loads(admin_client.get(f"/runs/{stored.run_id}/problem.json").content)


def test_the_figures_and_the_move_list_are_those_of_the_best_schedule(admin_client):
    load_line()
    figures = schedule(admin_client).context["figures"]
    stored = LineSchedule.objects.get()
    assert (stored.makespan, stored.bound) == (178, 178)
    assert (figures.hoist_loaded, figures.busiest_tank.name, figures.busiest_tank.load) == (60 / 178, "Zinc", 100 / 178)
    assert figures.loads_an_hour == 7200 / 178
    rows = list(csv.reader(io.StringIO(admin_client.get(f"{stored.get_absolute_url()}moves.csv").text)))
    assert len(rows) == 7
    assert rows[2] == [
        "2",
        "x",
        "R",
        "Acid",
        "Zinc",
        "2027-03-22T06:00:30+01:00",
        "2027-03-22T06:00:40+01:00",
        "20",
        "20",
        "40",
    ]


def test_travel_times_releases_and_done_loads_reach_the_problem(admin_client):
    load_line(
        travel_times="line,from,to,seconds / L,in,Zinc,5 / L,Acid,out,30 / L,out,Acid,2",
        loads="load,recipe,release,status / x,R,2027-03-22 07:00, / y,R,2027-03-21,Waiting / z,R,,done",
    )
    schedule(admin_client, "basic")
    problem = LineSchedule.objects.get().problem
    assert problem.line.travel == ((0, 4, 5, 12), (4, 0, 4, 30), (5, 4, 0, 4), (12, 2, 4, 0))
    assert [(job.name, job.release) for job in problem.jobs] == [("x", 3600), ("y", 0)]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"recipes": "recipe,step,tank,min,max / R,1,Acid,50,40"}, "Recipe R cannot work: in step 1 the minimum, 50 s"),
        (
            {"recipes": "recipe,step,tank,min / R,1,Acyd,5"},
            'Recipe R cannot work. There is no tank "Acyd". Did you mean',
        ),
        ({"recipes": "recipe,step,tank,min / R,2,Acid,5"}, "Recipe R cannot work: step 1 is missing"),
        (
            {"lines": LINE["lines"] + " / K,1,1,", "tanks": "tank,line,position / Acid,L,4 / Zinc,K,8"},
            "Recipe R cannot work: Zinc is on line K, but Acid on line L",
        ),
        ({"travel_times": "line,from,to,seconds / L,in,Zink,5"}, 'Line L has no station "Zink"'),
        ({"tanks": LINE["tanks"] + " / out,L,9"}, "is a buffer"),
        ({"loads": "load,recipe,status / x,R,gone"}, "is not one of: waiting, done"),
    ],
)
def test_what_cannot_work_is_refused_by_name(tables, message):
    [error] = try_import(**LINE | tables).errors
    assert message in str(error)
    assert not Line.objects.exists()


def test_a_second_line_cannot_take_over_a_tank_by_using_its_name():
    load_line()
    [error] = try_import(lines="line,load seconds,unload seconds / K,1,1", tanks="tank,line,position / Acid,K,1").errors
    assert "Line L uses a tank Acid" in str(error)


def test_the_admin_console_refuses_a_recipe_that_cannot_work_and_keeps_a_tank_that_is_moved(admin_client):
    load_line()
    acid, zinc = Tank.objects.all()
    form = {"name": "S", "steps-TOTAL_FORMS": 1, "steps-INITIAL_FORMS": 0, "steps-0-number": 1, "steps-0-tank": acid.pk}
    page = admin_client.post("/admin/plating/recipe/add/", form | {"steps-0-min_seconds": 9, "steps-0-max_seconds": 8})
    assert "the minimum, 9 s, is above the maximum, 8 s" in page.text
    assert Recipe.objects.count() == 1
    form = {"name": "L", "load_seconds": 3, "unload_seconds": 3, "input_position": 0}
    form |= {
        "tanks-TOTAL_FORMS": 1,
        "tanks-INITIAL_FORMS": 1,
        "travel_times-TOTAL_FORMS": 0,
        "travel_times-INITIAL_FORMS": 0,
    }
    admin_client.post(
        acid.line.admin_url(), form | {"tanks-0-id": acid.pk, "tanks-0-name": "Acid", "tanks-0-position": 9}
    )
    assert list(Tank.objects.all()) == [zinc, acid]


def test_a_line_without_waiting_loads_fails_its_run_and_says_what_to_do(admin_client):
    load_line()
    admin_client.post(
        "/admin/plating/load/", {"action": "mark_done", "_selected_action": [each.pk for each in Load.objects.all()]}
    )
    assert "No loads are waiting for line L" in schedule(admin_client).text


def test_names_stay_text_and_a_schedule_outlives_its_line_and_the_pruning(admin_client):
    load_line(loads="load,recipe / =1+1,R / <b>x</b>,R")
    schedule(admin_client)
    Load.objects.all().delete(), Recipe.objects.all().delete(), Line.objects.all().delete()
    with on("2030-01-01 03:00"):
        call_command("nightly", stdout=io.StringIO())
    url = LineSchedule.objects.get().get_absolute_url()
    assert url in admin_client.get("/lines/").text
    assert admin_client.get(url).status_code == 200
    diagram = admin_client.get(f"{url}diagram.json").text
    assert ("&lt;b&gt;x" in diagram, "<b>" in diagram) == (True, False)
    sheet = openpyxl.load_workbook(io.BytesIO(admin_client.get(f"{url}moves.xlsx").content)).active
    assert {(cell.value, cell.data_type) for cell in sheet["B"][1:]} == {("=1+1", "s"), ("<b>x</b>", "s")}
