"""Importing and exporting crews, tools and needs."""

from decimal import Decimal

import pytest

from mes.common.spreadsheets import as_workbook
from mes.exchange.exporting import plant_listings
from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.plant.models import Closure, Crew, Machine, Need, Staffing, Tool
from tests.helpers.api import Caller
from tests.helpers.importing import Page, by_drop_folder, error_of, notes_of
from tests.helpers.plants import ONE_MACHINE, everything, load, on, plan, try_import
from tests.helpers.workshop import MORNING, WORKSHOP, import_workshop

SHIFTS = "calendar,days,start,end / Days,Mon-Fri,6,14 / Late,Mon-Fri,14,22"
CREWS = "crew,people,calendar,skills / Ops,2,Days,welding / Ops,1,Days, / Ops,1,Late,Welding;checking"


@pytest.fixture
def shop():
    load(shifts=SHIFTS, crews=CREWS, tools="tool,count / Mould 7,1")


def staffing():
    return list(Staffing.objects.values_list("crew__name", "people", "calendar__name"))


def needs():
    return [(each.resource, each.amount, each.during) for each in Need.objects.all()]


def changes(**tables):
    outcome = try_import(**tables)
    assert outcome.errors == []
    return outcome.changes


def round_trip():
    """Returns the export after the plant was replaced with its own export."""
    outcome = import_files([("plant.xlsx", as_workbook(plant_listings()))], Options(replace=True))
    assert list(map(str, outcome.errors)) == []
    return everything()


def test_a_workshop_imports_in_one_go_again_without_a_change_and_from_its_export():
    import_workshop(closures="crew,tool,people,from,to / Operators,,1,2027-04-01,2027-04-02")
    before = everything()
    assert before["crews"] == [["Operators", 1, "Days", "checking"], ["Setters", 1, "Days", "checking"]]
    assert list(Need.objects.values_list("crew__name", "tool__name", "skill", "amount", "during")) == [
        ("Operators", None, "", 0.5, "processing"),
        ("Setters", None, "", 1, "setup"),
        (None, "Lid mould", "", 1, "both"),
        (None, None, "checking", 1, "both"),
    ]
    assert changes(**WORKSHOP) == []
    assert round_trip() == before
    notes_of(Options(replace=True), **ONE_MACHINE)
    assert not any(model.objects.exists() for model in (Crew, Tool, Need, Closure))


def test_a_plant_without_them_exports_no_trace_of_them(admin_client):
    load(closures="machine,from,to / M,2027-04-01,2027-04-02", routings="product,step,group / B,10,G")
    words = {word for listing in plant_listings() for word in (listing.title, *listing.headers)}
    assert words.isdisjoint({"crews", "tools", "needs", "crew", "tool", "people", "capacity", "unbroken"})
    assert "Crews" not in admin_client.get("/exchange/export/").text
    notes_of(tools="tool,count / T,1")
    assert "Crews" in admin_client.get("/exchange/export/").text


def test_a_crews_rows_add_up_once_and_a_file_replaces_them(shop):
    assert staffing() == [("Ops", 3, "Days"), ("Ops", 1, "Late")]
    assert Crew.objects.get().skills == "welding, checking"
    assert changes(crews=CREWS) == []
    assert "works to 2 calendars" in error_of(crews="crew,people / Ops,5")
    notes_of(crews="crew,people,calendar / Ops,4,Late")
    notes_of(crews="crew,people / Ops,5")
    assert (staffing(), Crew.objects.get().skills) == ([("Ops", 5, "Late")], "welding, checking")
    assert try_import(crews="crew,skills / Ops,packing").counts() == ["crews: 1 changed"]
    assert staffing() == [("Ops", 5, "Late")]
    assert [each.skills for each in Crew.history.all()] == ["packing", "welding, checking"]
    assert "a new row needs it" in error_of(crews="crew,skills / Fitters,packing")


def test_a_crew_in_another_case_is_the_same_crew_and_skills_may_be_on_lines_of_their_own(shop):
    notes_of(crews='crew,people,calendar,skills / OPS,2,Days,"a / b" / ops,2,Days,')
    assert (staffing(), Crew.objects.get().skills) == ([("Ops", 4, "Days")], "a, b")


def test_rows_from_a_program_leave_a_crews_other_calendars(shop):
    erp = Caller()
    erp.post("crews", [{"crew": "Ops", "people": 2, "calendar": "Late"}])
    assert staffing() == [("Ops", 3, "Days"), ("Ops", 2, "Late")]
    assert (
        "come on top of 2 stored rows"
        in erp.post("crews", [{"crew": "Ops", "people": 1, "calendar": None}])["notes"][0]
    )
    row = {"crew": "Ops", "people": 2, "calendar": "Late", "skills": "welding, checking"}
    assert erp.get("crews", calendar="Late")["items"] == [row]


def test_what_the_console_stored_in_other_ways_survives_an_export(shop):
    notes_of(needs="group,resource / G,welding / G,checking")
    assert "No crew has the skill welding" in notes_of(
        crews="crew,skills / Ops,checking", tools="tool,count / checking,1"
    )
    Crew.objects.create(name="Temps")
    Staffing.objects.create(crew=Crew.objects.get(name="Ops"), people=2, calendar=Staffing.objects.first().calendar)
    assert import_files([("plant.xlsx", as_workbook(plant_listings()))], Options()).errors == []
    assert round_trip()["crews"] == [
        ["Ops", 1, "Late", "checking"],
        ["Ops", 5, "Days", "checking"],
        ["Temps", 0, None, ""],
    ]
    assert list(Need.objects.values_list("skill", flat=True)) == ["welding", "checking"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"needs": "group,resource / G,Opps"}, 'no crew, tool or skill "Opps". Did you mean "Ops"'),
        ({"needs": "group,resource / G,weldng"}, 'Did you mean "welding"'),
        ({"needs": "group,resource / G,Crane"}, "Add it to the table crews or tools"),
        ({"needs": "group,resource / ,Ops"}, "exactly one of a group and a machine"),
        ({"needs": "group,resource / M,Ops"}, 'column "group"'),
        ({"needs": "group,resource,during / G,Ops,night"}, "not one of: both, setup, processing"),
        ({"needs": "group,resource,amount / G,Ops,1/0"}, "not a number"),
        ({"needs": "group,resource,amount / G,Ops,-1"}, "zero or more"),
        ({"needs": "group,resource,amount / G,Ops,1 / G,ops,2"}, "Row 2 has the same"),
        ({"tools": "tool,count / Ops,1"}, "already the name of a crew"),
        ({"crews": "crew,people / Mould 7,1"}, "already the name of a tool"),
        ({"crews": "crew,people / X,1", "tools": "tool,count / X,1"}, "already the name of a crew"),
        ({"crews": "crew,people / X,1.5", "needs": "group,resource / G,X"}, "not a whole number"),
        ({"crews": "crew,people,calendar / X,1,Dais"}, 'Did you mean "Days"'),
        ({"crews": f"crew,people,skills / X,1,{'s' * 501}"}, "at most 500 characters"),
    ],
)
def test_one_mistake_gives_one_error_that_names_it(shop, tables, message):
    assert message in error_of(**tables)


def test_amounts_and_phases_are_read_as_people_write_them(shop):
    amounts = ["0.5", "0,5", "1/2", "50%", "50 %", "½", "1 1/2", "1/6", "2/3"]
    phases = ["run", "Set-up", "Rüsten", "setup + run", "Bearbeitung", "", "all", "SETUP", "Processing"]
    rows = (f"G;OPS;{amount};{phase};{step}" for step, (amount, phase) in enumerate(zip(amounts, phases, strict=True)))
    notes_of(needs=" / ".join(["group;resource;amount;during;step", *rows]))
    assert [amount for _, amount, _ in needs()] == [*[0.5] * 6, 1.5, Decimal("0.166666667"), Decimal("0.666666667")]
    assert "".join(during[0] for _, _, during in needs()) == "pssbpbbsp"
    notes_of(needs="machine,resource,Amount (%) / M,Ops,25")
    assert needs()[-1] == ("Ops", 0.25, "both")


def test_a_need_stays_until_a_row_moves_it_or_gives_it_no_amount(shop):
    notes_of(needs="group,resource,during / G,Ops,setup / G,Mould 7, / G,Ops,setup")
    assert "lack 1 stored need: Mould 7 for G" in notes_of(needs="group,resource,during / G,Ops,run")
    notes_of(needs="group,resource,amount / G,Ops,2 / G,Mould 7,0")
    assert needs() == [("Ops", 2, "processing")]
    erp = Caller()
    erp.post("needs", [{"group": "G", "resource": "Ops", "during": "setup", "amount": "1/2"}])
    assert needs() == [("Ops", 2, "processing"), ("Ops", 0.5, "setup")]
    assert len(erp.get("needs", resource="Ops", during="setup")["items"]) == 1
    erp.post("needs", [{"group": "G", "resource": "Ops", "amount": 0}])
    assert needs() == []
    assert "there is none for 1 row" in notes_of(needs="group,resource,amount / G,Ops,0")


def test_a_need_may_name_a_stand_in_which_then_stays(shop):
    notes_of(routings="product,step,group / B,10,Saw", needs="group,machine,resource,product / Saw,Saw,Ops,B")
    assert "stays beside the real machines" in notes_of(machines="machine,group / Saw 1,Saw")
    assert Need.objects.get().machine == Machine.objects.get(name="Saw")
    assert "is in group Saw, not G" in error_of(needs="group,machine,resource / G,Saw,Ops")


@pytest.mark.parametrize(
    "tables",
    [
        {
            "Personal": "Mannschaft;Anzahl Personen;Schichtmodell;Qualifikationen / A;2;Days;x",
            "Werkzeuge": "Werkzeug-Nr.;Anzahl / T;3",
            "Ressourcenbedarf": "Arbeitsplatz;Ressource;Anteil;Phase / G;A;0,5;Rüsten",
        },
        {
            "équipes": "Équipe;Effectif;Horaire;Compétences / A;2;Days;x",
            "outillages": "Outil;Quantité / T;3",
            "besoins": "Poste de charge;Ressource;Quantité;Pendant / G;A;0,5;réglage",
        },
        {
            "staff": "Labor Group,Headcount,Shift,Skill / A,2,Days,x",
            "tooling": "Tool ID,Qty Available / T,3",
            "requirements": "Work Center,Crew,Crew Size,When / G,A,50%,set-up",
        },
    ],
)
def test_other_systems_and_languages_are_understood(tables):
    load(shifts=SHIFTS, **tables)
    found = everything()
    assert (found["crews"], found["tools"], needs()) == ([["A", 2, "Days", "x"]], [["T", 3]], [("A", 0.5, "setup")])


def test_the_preview_and_the_drop_folder_take_them(admin_client):
    page = Page(admin_client, **WORKSHOP)
    assert "Presses, Operators, processing" in page.send()
    assert not Crew.objects.exists()
    page.save()
    assert "Crews: 1 changed" in by_drop_folder(crews="crew,people / Setters,2")
    assert staffing() == [("Operators", 1, "Days"), ("Setters", 2, "Days")]


def test_a_workshop_with_a_released_plan_and_a_load_under_way_is_updated_and_replaced(admin_client):
    with on(MORNING):
        import_workshop()
        released = plan(MORNING, "edd", "--release")
    with on("2027-03-22 13:00"):
        notes_of(
            reports="order,pallet,step,machine,start,end,good"
            " / A,1,10,Press 1,2027-03-22 08:30,2027-03-22 10:00,40 / A,1,20,Oven,2027-03-22 12:00,,"
            " / B,1,10,Press 2,2027-03-22 09:00,2027-03-22 11:00,50 / B,1,20,Oven,2027-03-22 12:00,,"
        )
        assert "2 pallets are at Oven now" in error_of(machines="machine,kind / Oven,single")
        notes_of(crews="crew,people / Setters,2", needs="group,resource,product,amount / Presses,Lid mould,Lid,0")
        assert admin_client.get(released.get_absolute_url()).status_code == 200
        before = everything()
        assert round_trip() == before
        assert admin_client.get(released.get_absolute_url()).status_code == 200
        assert plan("2027-03-22 13:00", "edd").operations.filter(order__name="C").count() == 3
