"""Durations and rates, in whatever unit a file has them."""

from datetime import time
from decimal import Decimal

import pytest

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.plant.models import Changeover, Rate, RouteStep
from mes.plating.models import RecipeStep
from tests.helpers.importing import Page, error_of, notes_of
from tests.helpers.plants import LINE, load, plan, times, workbook


@pytest.fixture(autouse=True)
def _plant(_database):
    load()


def rate(header, cell, options=None):
    Rate.objects.update(setup_minutes=None, units_per_hour=None, minutes_per_unit=1)
    notes_of(options, rates=f"machine;product;{header} / M;A;{cell}")
    return Rate.objects.get()


def test_a_setup_is_read_in_the_unit_that_its_header_or_its_cell_states():
    written = [
        ("Setup Hours", "1.5"),
        ("Setup (h)", "1,5"),
        ("SetupHrs", "1:30"),
        ("setup_time_s", "5400"),
        ("Set-up time in seconds", "5400"),
        ("Rüstzeit [Std.]", "1,5"),
        ("Rüststunden", "1,5"),
        ("Horas de preparación", "1,5"),
        ("Átállási idő (óra)", "1,5"),
        ("Setup (hh:mm)", "01:30"),
        ("Setup (mm:ss)", "90:00"),
        ("setup minutes", "1:30:00"),
        ("setup minutes", "1 h 30 min"),
        ("setup minutes", "1h30"),
        ("Setup Hours", "90 min"),
    ]
    assert [each for each in written if rate(*each).setup_minutes != 90] == []


def test_a_rate_is_read_in_its_unit():
    written = [
        ("minutes per unit", "0:01:30"),
        ("Run Min/Pc", "1.5"),
        ("Cycle time (s)", "90"),
        ("seconds per unit", "90"),
        ("Hours per piece", "0.025"),
        ("Hours/100 pcs", "2.5"),
        ("Rate (sec/pc)", "90"),
        ("Stück/Std", "40"),
        ("Run rate (pcs/h)", "40"),
        ("units per hour", "40 pcs/h"),
    ]
    assert [each for each in written if rate(*each).seconds_for(10) != 900] == []
    assert rate("pcs/min", "2").units_per_hour == 120


def test_seconds_that_are_no_round_number_of_minutes_add_no_second_to_a_plan():
    notes_of(rates="machine,product,sec/pc,Setup s / M,A,10,40", orders="order,product,quantity / O,A,6")
    operation = plan().operations.get()
    assert (operation.start - operation.setup_start, operation.end - operation.start) == (40, 60)


def test_a_column_that_a_planner_maps_keeps_its_unit(admin_client):
    page = Page(admin_client, rates="machine,product,Tooling Hours / M,A,1.5")
    page.send({"toolinghours": "setup minutes"})
    page.save()
    notes_of(orders="order,product,quantity / O,A,30")
    assert times(plan()) == [("Mon 07:30", "Mon 08:00")]
    assert rate("Tooling Hours", "2").setup_minutes == 120
    assert rate("Tooling Std", "2", Options(columns={("rates", "toolingstd"): "setup minutes"})).setup_minutes == 2


def test_a_header_without_a_unit_is_read_as_minutes_and_named():
    assert 'read the column "Setup Time" as "setup minutes"' in notes_of(rates="machine,product,Setup Time / M,A,5")
    assert 'ignored the column "Cycle time"' in notes_of(rates="machine,product,pcs/h,Cycle time / M,A,60,1")


def test_a_row_of_units_states_the_units():
    notes = notes_of(rates="machine,product,Rate,Setup / ,,s/pc,[h] / M,A,90,1.5")
    assert '"Rate" in s/pc, "Setup" in [h]' in notes
    assert Rate.objects.values_list("minutes_per_unit", "setup_minutes").get() == (Decimal("1.5"), 90)
    assert "not a known unit" in error_of(rates="machine,product,pcs/h,Setup / ,,pcs/h,shifts / M,A,90,1")


def test_waits_changeovers_and_soaks_take_units_and_min_may_mean_minimum():
    notes_of(
        routes="route,step,group,Min wait hours,Max wait (days) / R,1,G,, / R,2,G,2,1.5",
        changeovers="machine,from,to,Hours / M,A,A,0.25",
        **LINE | {"recipes": "recipe,step,tank,Min,Max (min) / R,1,Acid,20,1.5 / R,2,Zinc,0:01:00,"},
    )
    assert RouteStep.objects.values_list("min_wait_minutes", "max_wait_minutes").get(number=2) == (120, 2160)
    assert Changeover.objects.get().minutes == 15
    assert list(RecipeStep.objects.values_list("min_seconds", "max_seconds")) == [(20, 90), (60, None)]


def test_a_workbooks_durations_are_read():
    row = ["M", "A", (time(0, 1, 30), "h:mm:ss"), (1.25, "[h]:mm")]
    content = workbook(rates=[["machine", "product", "minutes per unit", "Setup Hours"], row])
    assert import_files([("plant.xlsx", content)], Options()).errors == []
    assert Rate.objects.values_list("minutes_per_unit", "setup_minutes").get() == (Decimal("1.5"), 1800)


def test_a_duration_that_is_in_doubt_is_refused():
    assert "may be hours and minutes" in error_of(rates="machine,product,minutes per unit / M,A,1:30")
    assert "no fixed length" in error_of(rates="machine,product,Setup days / M,A,1")
    assert "less than 1,000,000,000" in error_of(rates="machine,product,Setup hours / M,A,900000000")
    for header, column in (("Pcs/hour x", "minutes per unit"), ("Pcs per shift", "units per hour")):
        mapped = Options(columns={("rates", header.lower().replace(" ", "").replace("/", "")): column})
        assert "does not fit" in error_of(mapped, rates=f"machine,product,{header} / M,A,1")
