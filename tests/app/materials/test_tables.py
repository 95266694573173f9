from decimal import Decimal

import pytest

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.materials.models import BillLine, Receipt, Stock
from mes.plant.models import Product
from tests.app.materials.shop import SUNDAY, WEDNESDAYS_RECEIPT, enter, load_shop
from tests.helpers.api import Caller
from tests.helpers.plants import at, clock, everything, load, try_import

BILL = "product,component,quantity"


def bills():
    return sorted(BillLine.objects.values_list("product__name", "component__name", "quantity"))


def receipts():
    rows = Receipt.objects.order_by("date", "reference")
    return [(each.product.name, each.quantity, clock(each.date)[:3], each.reference) for each in rows]


def errors(**tables):
    return list(map(str, try_import(**tables).errors))


def test_a_plant_without_materials_exports_none():
    load()
    assert not {"bill of materials", "stock", "receipts"} & everything().keys()


def test_the_headers_of_other_systems_are_understood():
    enter(
        "22 06:00",
        bill_of_materials="Parent Item,Component Item,Component Description,Qty Per / P,X,Bar,2.5",
        stock="Part No,Warehouse,Qty On Hand,Entered By,Count Date / X,Main,7,Ann,2027-03-20",
        receipts="PO Number,Item,Qty Ordered,Qty Open,Due Date / 4711,X,80,30,2027-03-24",
    )
    assert bills() == [("P", "X", Decimal("2.5"))]
    assert Stock.objects.values_list("quantity", "as_of").get() == (7, at("2027-03-20"))
    assert receipts() == [("X", 30, "Wed", "4711")]


def test_the_preview_names_the_products_that_it_would_add_and_adds_none():
    load()
    tables = {"products": "product,pallet size / B,5", "bill_of_materials": f"{BILL} / A,X,1 / A,B,1"}
    outcome = try_import(Options(dry_run=True), **tables, stock="product,quantity / X,1 / Y,2")
    assert [each.row for each in outcome.changes if each.table == "products"] == ["B", "X", "Y"]
    assert outcome.tables["products"].added == 3
    assert outcome.summary == ["1 new product in bill of materials: X.", "1 new product in stock: Y."]
    assert Product.objects.count() == 1


def test_a_files_lines_replace_the_bills_of_its_products_only():
    load_shop(bill_of_materials=f"{BILL} / P,X,1 / P,Y,1 / Q,X,1 / S,X,1")
    enter("22 06:00", bill_of_materials=f"{BILL} / P,X,2 / P,Z,1 / S,X,0")
    assert bills() == [("P", "X", 2), ("P", "Z", 1), ("Q", "X", 1)]


def test_a_component_listed_twice_adds_up_once_however_often_the_file_is_imported():
    for _ in range(2):
        outcome = enter("22 06:00", bill_of_materials=f"{BILL} / P,X,2 / P,Y,1 / P,X,2")
        assert outcome.notes == ["In bill of materials, added up 1 item listed more than once: X in P."]
        assert bills() == [("P", "X", 4), ("P", "Y", 1)]


@pytest.mark.parametrize(
    ("lines", "row", "circle"),
    [("Q,Q,1", 2, "Q → Q"), ("Q,S,1 / S,T,1 / T,Q,1 / Z,Q,1", 4, "Q → S → T → Q"), ("X,P,1", 2, "X → P → X")],
)
def test_case_67_a_circle_is_refused_by_name(lines, row, circle):
    load_shop()
    assert errors(bill_of_materials=f"{BILL} / {lines}") == [
        f'bill_of_materials.csv, row {row}, column "component": The bill of materials forms a circle: {circle}. '
        "No product can be made of itself."
    ]
    assert bills() == [("P", "X", 1)]


def test_a_bill_may_be_turned_round_in_one_file_and_a_replaced_plant_closes_no_circle():
    load_shop()
    enter("22 06:00", bill_of_materials=f"{BILL} / X,P,1 / P,Y,1")
    tables = {"machine_groups": "group / G", "machines": "machine,group / M,G", "products": "product,pallet size / P,1"}
    assert try_import(Options(replace=True), **tables, bill_of_materials=f"{BILL} / P,X,1").errors == []
    assert (bills(), Stock.objects.count()) == ([("P", "X", 1)], 0)


def test_a_circle_of_thousands_is_named_in_short():
    lines = " / ".join(f"P{number},P{(number + 1) % 3000},1" for number in range(3000))
    [error] = errors(bill_of_materials=f"{BILL} / {lines}")
    assert "P7 → (2,991 more) → P2999 → P0." in error


def test_the_api_refuses_a_circle_through_stored_lines():
    load_shop()
    failure = Caller().post("bill-of-materials", [{"product": "X", "component": "P", "quantity": 1}], status=422)
    assert "X → P → X" in failure["details"][0]["message"]


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        ("bill_of_materials", f"{BILL} / P,X,-1", "must be zero or more"),
        ("bill_of_materials", f"{BILL} / P,,1 / P,Y,1", "This cell is empty"),
        ("bill_of_materials", "product,component / P,Y", "This column is missing"),
        ("stock", "product,quantity / X,many / X,1", "is not a number"),
        ("stock", "product,quantity / X,9e8 / X,9e8 / X,9e8", "less than or equal to"),
        ("receipts", "product,quantity,date / X,5,", "This cell is empty"),
        ("receipts", "product,quantity / X,5", "This column is missing"),
    ],
)
def test_a_bad_row_is_named_and_nothing_changes(table, text, cause):
    load_shop(receipts=WEDNESDAYS_RECEIPT)
    before = everything()
    [error] = errors(**{table: text})
    assert cause in error
    assert everything() == before


def test_bins_add_up_and_have_the_time_of_the_latest():
    enter("22 06:00", stock="product,bin,quantity,as of / X,1,5,2027-03-20 / X,2,5,2027-03-21 / X,3,0.5, / Y,1,0,")
    assert sorted(Stock.objects.values_list("product__name", "quantity", "as_of")) == [
        ("X", Decimal("10.5"), at("2027-03-21")),
        ("Y", 0, None),
    ]


def test_two_days_lists_of_stock_do_not_add_up():
    files = [(f"stock {day}.csv", f"product,quantity\nX,{day}".encode()) for day in (22, 23)]
    [error] = import_files(files, Options()).errors
    assert "Row 2 of stock 22.csv has the same product" in str(error)


def test_a_count_is_entered_anew_only_when_it_changes():
    def stored():
        return Stock.objects.values_list("as_of", "entered_at").get()

    load_shop()
    assert enter("22 06:00", stock="product,quantity / X,100").counts() == ["stock: 1 unchanged"]
    assert stored() == (None, at(SUNDAY))
    enter("22 07:00", stock="product,quantity,as of / X,100,2027-03-22")
    assert stored() == (at("2027-03-22"), at("2027-03-22 07:00"))
    enter("22 08:00", stock="product,quantity,known since / X,90,2027-03-01")
    assert stored() == (None, at("2027-03-22 08:00"))


def test_a_file_of_stock_notes_the_counts_that_it_lacks():
    load_shop()
    notes = enter("22 06:00", stock="product,quantity / S,1").notes
    assert notes == ["The last count stays for 1 product whose stock the files lack: X."]
    assert Caller().post("stock", [{"product": "S", "quantity": 2}])["notes"] == []


def test_a_file_of_receipts_is_the_whole_list():
    header = "product,quantity,date,reference"
    load_shop(receipts=f"{header} / X,50,2027-03-24,1 / X,9,2027-03-26,1 / Y,5,2027-03-25,2 / X,7,2027-03-23,")
    tuesday = f"{header} / X,40,2027-03-25,1 / X,7,2027-03-24, / X,1,2027-03-24, / X,0,2027-03-27,3"
    assert enter("23 05:00", receipts=tuesday).notes == [
        "In receipts, added up 1 item listed more than once: X.",
        "Removed 1 receipt that the files no longer list: Y on Thu 25 Mar 00:00 (2).",
    ]
    assert receipts() == [("X", 8, "Wed", ""), ("X", 40, "Thu", "1")]
    assert enter("23 06:00", receipts=tuesday).counts() == ["receipts: 2 unchanged"]
    enter("23 07:00", receipts="", stock="product,quantity / X,1")
    assert len(receipts()) == 2
    enter("23 08:00", receipts=header)
    assert receipts() == []


def test_a_row_sent_to_the_api_replaces_only_the_receipts_with_its_product_and_reference():
    load_shop(receipts=f"{WEDNESDAYS_RECEIPT} / X,5,2027-03-23,PO-2 / Y,6,2027-03-22,PO-1")
    caller, moved = Caller(), {"product": "X", "quantity": 45, "date": "2027-03-26", "reference": "PO-1"}
    for rows in ([moved], [moved], []):
        caller.post("receipts", rows)
        assert receipts() == [("Y", 6, "Mon", "PO-1"), ("X", 5, "Tue", "PO-2"), ("X", 45, "Fri", "PO-1")]
    caller.post("receipts", [moved | {"quantity": 0, "date": "2027-03-27"}])
    assert [each["reference"] for each in caller.get("receipts", product="X")["items"]] == ["PO-2"]


def test_the_api_says_that_a_receipt_without_a_reference_is_another_one():
    caller, row = Caller(), {"product": "X", "quantity": 5}
    assert caller.post("receipts", [row | {"date": "2027-03-23"}])["notes"] == []
    [note] = caller.post("receipts", [row | {"date": "2027-03-24"}])["notes"]
    assert "come on top of 1 receipt without one: X on Tue 23 Mar" in note
    caller.post("receipts", [row | {"date": "2027-03-23", "quantity": 0}])
    assert receipts() == [("X", 5, "Wed", "")]


def test_an_overdue_receipt_is_noted():
    outcome = enter("26 05:00", stock="product,quantity / X,1", receipts=WEDNESDAYS_RECEIPT)
    assert outcome.notes == [
        "The stock is taken to include 1 receipt dated before its count. Give a new date to any that has not come: "
        "X on Wed 24 Mar 00:00 (PO-1)."
    ]


@pytest.mark.parametrize("below", ["-7", "7-", "(7)"])
def test_negative_bins_come_off_the_others_and_stock_below_zero_counts_as_none(below):
    notes = enter("22 06:00", stock=f"product,quantity / X,10 / X,{below} / Y,{below}").notes
    assert sorted(Stock.objects.values_list("product__name", "quantity")) == [("X", 3), ("Y", 0)]
    assert "Took the stock as 0 for 1 product with less than none: Y." in notes


def test_the_tables_are_known_by_other_systems_names():
    tables = {"BOM": f"{BILL} / P,X,1", "Inventory": "product,quantity / X,1", "Open_POs": WEDNESDAYS_RECEIPT}
    assert {"bill of materials", "stock", "receipts"} <= enter("22 06:00", **tables).tables.keys()
