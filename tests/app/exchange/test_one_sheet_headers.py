"""The headers, units and status words of other systems' lists of operations."""

import pytest

from mes.exchange.options import Options
from mes.exchange.reading.step_statuses import told_meanings
from mes.orders.models import Order
from mes.plant.models import RouteStep
from tests.helpers.api import Caller
from tests.helpers.importing import Page, by_api, by_command, error_of, notes_of

BASE = "Job,Part,Qty,Op No,Work Centre"
SHEETS = {
    "JobBOSS": "Job,Part_Number,Description,Make_Quantity,Sequence,Work_Center,Op_Description,Est_Setup_Hrs,Run,"
    "Run_Method,Est_Run_Hrs,Status / X,A,Axle,10,10,Saw,Cut,0.5,6,Min/Part,1,C"
    " / X,A,Axle,10,20,Mill,Face,0.5,10,Parts/Hr,1,O",
    "E2": "Job No,Part No,Part Desc,Qty To Make,Step No,Work Cntr,Descr,Setup Time,Time Unit,Cycle Time,"
    "Cycle Unit,Status"
    " / X,A,Axle,10,10,Saw,Cut,0.5,H,6,M,Finished / X,A,Axle,10,20,Mill,Face,30,M,360,S,Current",
    "Epicor": "JobNum,PartNum,PartDescription,ProdQty,OprSeq,OpCode,ResourceGrpID,OpDesc,EstSetHours,ProdStandard,"
    "StdFormat,OpComplete / X,A,Axle,10,10,S,Saw,Cut,0.5,0.1,HP,True / X,A,Axle,10,20,M,Mill,Face,0.5,10,PH,False",
    "SAP": "Order,Material,Material Description,Operation Quantity,Activity,Work Center,Operation Short Text,"
    "Base Quantity,Setup,Unit,Processing time,Unit,System Status"
    " / X,A,Axle,10,0010,Saw,Cut,100,30,MIN,10,H,CNF PRT REL / X,A,Axle,10,0020,Mill,Face,1,0.5,H,6,MIN,PCNF REL",
    "Business Central": "Status,Prod. Order No.,Item No.,Item Description,Input Quantity,Operation No.,Work Center No.,"
    "Description,Setup Time,Run Time,Run Time Unit of Meas. Code,Routing Status"
    " / Released,X,A,Axle,10,10,Saw,Cut,30,6,MINUTES,Finished / Released,X,A,Axle,10,20,Mill,Face,30,0.1,HOURS,Planned",
    "Odoo": "Manufacturing Order,Product,Product Description,Quantity,Sequence,Work Order,Work Center,Setup Time,"
    "Expected Duration,Status / X,A,Axle,10,10,Cut,Saw,30,60,Finished"
    " / X,A,Axle,10,20,Face,Mill,30,60,Waiting for another WO",
    "German": "Auftrag;Artikelnummer;Bezeichnung;Menge;Vorgang;Vorgangstext;Arbeitsplatz;Rüstzeit (h);"
    "Stückzeit (s);Status"
    " / X;A;Axle;10;10;Cut;Saw;0,5;360;rückgemeldet / X;A;Axle;10;20;Face;Mill;0,5;360;offen",
    "Hungarian": "Gyártási rendelés;Cikkszám;Megnevezés;Mennyiség;Műveletszám;Művelet;Munkahely;Beállítási idő (perc);"
    "Darabidő (perc/db);Állapot / X;A;Axle;10;10;Cut;Saw;30;6;kész / X;A;Axle;10;20;Face;Mill;30;6;folyamatban",
    "plain": "order,product,product description,quantity,step,group,description,setup seconds,pcs/h,step status"
    " / X,A,Axle,10,10,Saw,Cut,1800,10,complete / X,A,Axle,10,20,Mill,Face,0:30:00,10,",
}


def done():
    return list(RouteStep.objects.values_list("is_done", flat=True))


@pytest.mark.parametrize("system", SHEETS)
def test_each_system_gives_the_same_order(system):
    notes_of(export=SHEETS[system])
    order = Order.objects.get()
    assert (order.name, order.product.name, order.product.description, order.quantity) == ("X", "A", "Axle", 10)
    assert (order.status, order.product.unit) == ("open", "")
    assert [
        (step.number, step.group.name, step.description, step.setup_minutes, step.seconds_for(10), step.is_done)
        for step in order.own_route.steps.all()
    ] == [(10, "Saw", "Cut", 30, 3600, True), (20, "Mill", "Face", 30, 3600, False)]


@pytest.mark.parametrize(
    ("headers", "cells", "seconds"),
    [
        ("Est Run Hrs", "1", 3600),
        ("Est Run Hrs/Pc", "1", 7 * 3600),
        ("Run Min/Pc,Est Run Hrs", "2,9", 840),
        ("Hours/100 pcs,Fixed Minutes", "10,3", 2700),
        ("Min/Pc,Pcs/Hr", "0,7", 3600),
        ("minutes per unit,units per hour", "2,0", 840),
        ("Run,Run Method", "2,FixedHrs", 7200),
        ("Run Min/Pc,Time Unit", "2,H", 840),
        ("Run,Run Method", "0,", 0),
        ("Prod Std,Std Format", "2,HR", 7200),
    ],
)
def test_run_times_in_other_forms(headers, cells, seconds):
    notes_of(export=f"{BASE},{headers} / X,A,7,10,Saw,{cells}")
    assert RouteStep.objects.get().seconds_for(7) == seconds


def test_a_unit_that_is_missing_or_not_known_is_refused():
    assert '"2" needs its unit' in error_of(x=f"{BASE},Run,Run Method / X,A,7,10,Saw,2,")
    assert '"Ops/Shift" in the column "Run Method"' in error_of(x=f"{BASE},Run,Run Method / X,A,7,10,Saw,2,Ops/Shift")


def test_a_sequence_that_never_changes_is_not_the_step():
    notes_of(export="Order,Material,Qty,Sequence,Operation,Work center / X,A,1,0,0010,Saw / X,A,1,0,0020,Saw")
    assert [step.number for step in RouteStep.objects.all()] == [10, 20]


def test_a_lone_description_is_the_steps_if_it_differs_within_an_order():
    notes_of(export="Job,Part,Description,Qty,Op No,Work Centre / X,A,Cut,1,10,Saw / X,A,Face,1,20,Mill")
    assert [step.description for step in RouteStep.objects.all()] == ["Cut", "Face"]
    assert Order.objects.get().product.description == ""


def test_a_lone_status_among_the_orders_cells_is_the_orders():
    notes = notes_of(export="Job,Status,Part,Qty,Op No,Work Centre / X,On hold,A,1,10,Saw / X,On hold,A,1,20,Mill")
    assert "keeps 1 order out of plans" in notes
    assert (Order.objects.get().status, done()) == ("held", [False, False])


def test_a_last_status_that_stops_whole_orders_is_the_orders():
    notes_of(export=f"{BASE},Status / X,A,1,10,Saw,Cancelled / X,A,1,20,Mill,Cancelled")
    assert (Order.objects.get().status, done()) == ("cancelled", [False, False])


def test_a_column_of_completed_quantities_is_no_status():
    assert 'ignored the column "Completed"' in notes_of(export=f"{BASE},Completed / X,A,9,10,Saw,4 / X,A,9,20,Saw,0")


UNKNOWN = f"{BASE},Op Status / X,A,1,10,Saw,Z9 / X,A,1,20,Saw,z9 / X,A,1,30,Saw,Open"


@pytest.mark.parametrize("word", ["Z9", "On hold", "1"])
def test_an_unknown_status_is_refused_once(word):
    assert f'--step-status "{word}=open"' in error_of(export=UNKNOWN.replace("Z9", word).replace("z9", word))


@pytest.mark.parametrize("flag", ["--step-status", "--status"])
def test_the_command_is_told_once_what_a_status_means(flag):
    by_command(flag, "Z9=complete", export=UNKNOWN)
    notes_of(export=UNKNOWN)
    assert done() == [True, True, False]


def test_the_api_and_the_preview_are_told_what_a_status_means(admin_client):
    assert "tables" in by_api(Caller(), "step_status=Z9=complete&dry_run=true", export=UNKNOWN)
    page = Page(admin_client, export=UNKNOWN)
    assert "What do these statuses mean?" in page.response.text
    page.send({"z9": "complete"})
    page.save()
    assert done() == [True, True, False]


def test_a_code_that_was_explained_for_orders_is_not_guessed_for_steps():
    told = Options(values=told_meanings(["Z9=completed"], []))
    notes_of(told, products="product / A", orders="order,product,quantity,status / O,A,1,Z9")
    assert "is not one of: open, complete" in error_of(export=UNKNOWN)


@pytest.mark.parametrize(
    "header",
    ["Make Ready Hrs", "Makeready (h)", "Make-Ready Time (hours)", "Set-up Hrs", "Change-over Hours", "Prep Hrs"],
)
def test_other_words_for_a_setup(header):
    notes_of(export=f"{BASE},{header} / X,A,10,10,Saw,0.5")
    assert RouteStep.objects.get().setup_minutes == 30


@pytest.mark.parametrize(("more", "group"), [("Cost Centre", "4711"), ("Cost Center,Work Center", "Saw")])
def test_a_cost_centre_is_the_group_unless_there_is_a_better_column(more, group):
    notes_of(export=f"Job,Part,Qty,Op No,{more} / X,A,10,10,4711{',Saw' * (',' in more)}")
    assert RouteStep.objects.get().group.name == group


@pytest.mark.parametrize("name", ["export", "work_orders"])
@pytest.mark.parametrize(("header", "column"), [("Work Centre", "group"), ("Part", "product"), ("Qty", "quantity")])
def test_a_missing_column_is_named_and_can_be_assigned(admin_client, name, header, column):
    sheet = {name: f"{BASE.replace(header, 'Thing')} / X,A,10,10,Saw / X,A,10,20,Mill"}
    assert f'column "{column}": This column is missing' in error_of(**sheet)
    page = Page(admin_client, **sheet)
    page.send({"thing": column})
    page.save({"thing": column})
    assert RouteStep.objects.count() == 2


@pytest.mark.parametrize(
    ("cell", "quantity", "unit"), [("12.5 kg", 12.5, "kg"), ("20pcs", 20, "pcs"), ("1 200 sheets", 1200, "sheets")]
)
def test_a_quantity_may_have_its_unit(cell, quantity, unit):
    for _ in range(2):
        notes_of(export=f"{BASE} / X,A,{cell},10,Saw / X,A,{cell},20,Mill")
        assert Order.objects.values_list("quantity", "product__unit").get() == (quantity, unit)


def test_a_stored_product_gets_a_unit_once_and_keeps_its_spelling():
    notes_of(export=f"{BASE} / X,A,5,10,Saw")
    assert "from the quantities: A (ea)" in notes_of(export=f"{BASE} / X,A,5 ea,10,Saw")
    notes_of(export=f"{BASE} / X,A,6 Pcs.,10,Saw")
    assert Order.objects.values_list("quantity", "product__unit").get() == (6, "ea")


@pytest.mark.parametrize("cell", ["1.5k", "2 dozen", "5m", "5 M", "3 x 4 kg", "2 thousand"])
def test_a_word_that_may_multiply_a_quantity_is_refused(cell):
    assert f'"{cell}" is not a number' in error_of(export=f"{BASE} / X,A,{cell},10,Saw")


@pytest.mark.parametrize(
    "tables",
    [
        {"export": f"{BASE} / X,A,5 g,10,Saw", "products": "product,unit / A,kg"},
        {"export": f"{BASE},UOM / X,A,5 g,10,Saw,kg"},
        {"export": f"{BASE} / X,A,5 kg,10,Saw / X,A,5 g,20,Saw"},
        {"export": f"{BASE} / X,A,5 kg,10,Saw / Y,A,5 g,10,Saw"},
    ],
)
def test_another_unit_than_the_products_is_refused(tables):
    assert "This is in g, but A is counted in kg" in error_of(**tables)
