"""The figures of a plan, the lists behind them, and the dispatch lists."""

import re
from html import unescape

import pytest

from tests.helpers.plants import MONDAY, clock, load, load_sample, plan


@pytest.fixture
def two_days():
    """Work from Monday 06:00 to 22:00 and Tuesday 06:00 to 10:00, in pallets of 5 h; then the same on the packer."""
    load(
        shifts="calendar,days,start,end / C,Mon-Fri,06:00,14:00 / C,Mon-Fri,14:00,22:00",
        machine_groups="group / G / H",
        machines="machine,group,calendar / M,G,C / Packer,H,",
        products="product,pallet size / A,300",
        rates="machine,product,minutes per unit / M,A,1 / Packer,A,0.8",
        routes="route,step,group / R,1,G / R,2,H",
        orders="order,product,quantity / O,A,1200",
    )
    return plan(MONDAY, "edd")


def test_load_and_work_in_progress_are_given_by_day(two_days, admin_client):
    days = admin_client.get(f"{two_days.get_absolute_url()}figures/").context["days"]
    # The plan has 18 h of Monday and 14 h of Tuesday.
    assert [[cell.percent for cell in cells] for _, cells in days.loads] == [[100, 50], [61, 36]]
    assert [round(pallets, 2) for _, pallets in days.in_process] == [round(29 / 18, 2), round(15 / 14, 2)]
    assert (two_days.figures["most_in_process"], two_days.figures["mean_in_process"]) == (2, 44 / 32)


def test_a_dispatch_list_has_a_sheet_for_each_shift(two_days, admin_client):
    def sheets(**query):
        found = admin_client.get(f"{two_days.get_absolute_url()}dispatch/", query).context["sheets"]
        return [(each.machine.name, clock(each.start), [row.pallet for row in each.operations]) for each in found]

    assert sheets(day="2027-03-22") == [
        ("M", "Mon 06:00", [1, 2]),
        ("M", "Mon 14:00", [2, 3, 4]),
        ("Packer", "Mon 00:00", [1, 2, 3]),
    ]
    assert sheets(day="2027-03-23", machine="M") == sheets(day="9999-12-31", machine="M") == [("M", "Tue 06:00", [4])]


def test_every_figure_leads_to_rows(admin_client):
    load_sample()
    url = plan(MONDAY, "edd").get_absolute_url()
    links = set(map(unescape, re.findall(rf'href="({url}[a-z]+/\?[^"]+)"', admin_client.get(f"{url}figures/").text)))
    assert len(links) > 30
    for link in links:
        assert admin_client.get(link).status_code == 200


def test_the_rows_behind_a_figure_add_up_to_it(admin_client):
    load_sample()
    made = plan(MONDAY, "edd")
    context = admin_client.get(f"{made.get_absolute_url()}figures/").context
    kpis = {kpi.title: kpi for kpi in [*context["objectives"], *(kpi for kpi, _ in context["kpis"])]}

    def rows(title):
        return list(admin_client.get(kpis[title].link).context["table"].data)

    assert len(context["objectives"]) == len(made.values) == 29
    assert len(rows("Late pallets")) == kpis["Late pallets"].number > 0
    assert len(rows("Most work in progress")) == kpis["Most work in progress"].number
    assert sum(row.setup_seconds for row in rows("Setup time")) == kpis["Setup time"].number
    assert rows("Greatest flow time of pallets")[0]["flow_time"] == kpis["Greatest flow time of pallets"].number
    assert rows("Greatest lateness of pallets")[0]["late_by"] == kpis["Greatest lateness of pallets"].number


def test_the_plan_page_gives_the_key_figures(admin_client):
    load(
        rates="machine,product,minutes per unit,setup minutes / M,A,1,60",
        orders="order,product,quantity,due,weight / Late,A,120,2027-03-22 07:30,2 / Fine,A,60,2027-03-23,1",
    )
    response = admin_client.get(plan(MONDAY, "edd").get_absolute_url())
    assert [(kpi.title, kpi.value) for kpi, _ in response.context["kpis"]] == [
        ("Orders on time", "50%"),
        ("Weighted delay", "3 h"),
        ("Length of the plan", "4 h"),
        ("Setup time", "1 h"),
        ("Average flow time", "3 h 30 min"),
        ("Highest load", "100%"),
    ]
    late_orders = admin_client.get(response.context["kpis"][0][0].link).text
    assert "1 h 30 min late" in late_orders
    assert "Fine" not in late_orders
