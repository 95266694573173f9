"""Crews, tools and loads in a plan's figures, in the rows behind them, in its files and in the API."""

import re
from html import unescape

from mes.planning.analysis import export
from mes.plant.models import Crew
from tests.app.planning.small_shops import oven_plan, press_plan
from tests.helpers.api import Caller
from tests.helpers.plants import plan, rename
from tests.helpers.workshop import MORNING, import_workshop


def rows(client, made, **query):
    table = client.get(f"/plans/{made.pk}/operations/", query).context["table"]
    return [each.order.name for each in table.data]


def percents(loads):
    return {row.name: [cell.percent for cell in cells] for row, cells in loads}


def test_a_crew_may_be_the_bottleneck_and_waiting_for_it_is_no_load_on_the_machine(admin_client):
    made = press_plan()
    page = admin_client.get(f"/plans/{made.pk}/figures/")
    days, kpis = page.context["days"], {kpi.title: kpi for kpi, _ in page.context["kpis"]}
    assert percents(days.loads) == {"Press": [70]} == {"Press": [round(made.machines.get().load)]}
    assert percents(days.resource_loads) == {"Operators": [100], "Setters": [50], "Mould": [50]}
    assert (kpis["Highest load"].detail, "Average fill" in kpis) == ("on the crew Operators", False)
    assert 'Operators</a> <span class="tag">Bottleneck' in page.text
    other = plan(MORNING, "spt")
    assert "Operators (crew)" in admin_client.get("/plans/compare/", {"plan": [made.pk, other.pk]}).text


def test_a_load_counts_once_and_its_fill_is_a_figure(admin_client):
    made = oven_plan()
    context = admin_client.get(f"/plans/{made.pk}/figures/").context
    [fill], kpis = context["fills"], {kpi.title: kpi for kpi, _ in context["kpis"]}
    assert percents(context["days"].loads)["Oven"] == [100]
    assert (fill.percent, fill.emptiest, kpis["Average fill"].value) == (50, (2, "10 of 100"), "50%")
    assert rows(admin_client, made, load=1) == ["A", "B"]
    assert "anneal, 90 of 100" in admin_client.get(f"/plans/{made.pk}/operations/?load=1").text
    assert next(row for row in export.machines(made).rows if row[0] == "Oven")[-4:] == [1, 100, 2, 50]
    listing = export.operations(made)
    assert (listing.headers[-2:], [row[-1] for row in listing.rows]) == (("end", "load"), [1, None, 1, 2])
    erp = Caller()
    assert [each["order"] for each in erp.get(f"plans/{made.pk}/operations", load=2)["items"]] == ["H"]
    assert erp.get(f"plans/{made.pk}/resources") == {"count": 0, "items": []}


def test_operations_are_filtered_by_what_they_really_take(admin_client):
    made = press_plan()
    assert [rows(admin_client, made, resource=name) for name in ("Operators", "Setters")] == [["A", "B"], ["A"]]
    assert [rows(admin_client, made, resource="Setters", day=f"2027-03-{day}") for day in (22, 23)] == [["A"], []]
    for nonsense in ({"day": "9999-12-31", "resource": "Mould"}, {"load": "1e99"}, {"load": "1.5"}, {"resource": "x"}):
        assert rows(admin_client, made, **nonsense) == ["A", "B"]
    listing = export.operations(made)
    assert listing.headers[-2:] == ("end", "resources")
    assert [row[-1] for row in listing.rows] == ["Operators, Setters, Mould", "Operators, Mould"]
    assert next(iter(export.whole_plan(made)[-1].rows)) == ["Operators", "crew", 3, 3, 100]


def test_the_api_has_a_plans_resources_and_their_operations():
    made, erp = press_plan(), Caller()
    rename(Crew, "Setters", "Fitters")
    for name, orders in (("Setters", ["A"]), ("Fitters", ["A"]), ("Nobody", [])):
        assert [each["order"] for each in erp.get(f"plans/{made.pk}/operations", resource=name)["items"]] == orders
    last = erp.get(f"plans/{made.pk}/operations")["items"][-1]
    assert (last["resources"], last["load"]) == (["Operators", "Mould"], None)
    setters = erp.get(f"plans/{made.pk}/resources")["items"][1]
    assert setters.pop("capacity")[0] == {"start": "2027-03-22T08:00:00+01:00", "amount": 2}
    assert setters == {
        "resource": "Setters",
        "kind": "crew",
        "available_seconds": 3600,
        "work_seconds": 1800,
        "load": 50,
        "used": [
            {"start": "2027-03-22T08:00:00+01:00", "amount": 1},
            {"start": "2027-03-22T08:30:00+01:00", "amount": 0},
        ],
    }


def test_every_figure_of_a_workshop_leads_to_rows_and_its_files_download(admin_client):
    import_workshop()
    url = plan(MORNING, "edd").get_absolute_url()
    page = admin_client.get(f"{url}figures/").text
    links = set(map(unescape, re.findall(rf'href="({url}operations/\?(?:resource|load)[^"]+)"', page)))
    assert len(links) > 6
    for link in (*links, f"{url}plan.xlsx", f"{url}dispatch.csv"):
        assert admin_client.get(link).status_code == 200
    assert "It may not pause" in admin_client.get(f"{url}details/?selected=A/1/20").text
