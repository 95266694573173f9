"""What an import makes of other systems' headers, and of the rows around the data."""

import pytest

from mes.common.spreadsheets import as_workbook
from mes.exchange.exporting import plant_listings
from mes.exchange.forms import ChoicesForm
from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.exchange.reading.code_pages import CODE_PAGES
from mes.exchange.reading.synonyms import match
from mes.exchange.tables import TABLES
from mes.orders.models import Order
from mes.plant.models import Product, Rate, Shift
from tests.helpers.importing import Page, by_command, error_of, notes_of
from tests.helpers.plants import at, everything, load, try_import

RATES = "machine,product,units per hour,minutes per unit,setup minutes"


@pytest.fixture(autouse=True)
def _plant(_database):
    load()


def names():
    return list(Order.objects.values_list("name", flat=True))


def test_a_weak_synonym_gives_way_to_a_strong_one_and_the_import_says_so():
    for number, header in enumerate(["Job No", "Job #", "WO Number", "Shop Order", "Auftragsnummer", "N° OF"]):
        notes = notes_of(orders=f"PO,{header},Item,Part,Qty / 77,J{number},10,A,10")
        assert f'read the column "{header}" as "order", and not "PO"' in notes
        assert 'read the column "Part" as "product", and not "Item"' in notes
    assert names() == [f"J{number}" for number in range(6)]


def test_a_weak_synonym_alone_is_read_and_named():
    assert 'read the column "PO" as "order"' in by_command(orders="PO,Part,Qty / 77,A,10")
    assert 'read the column "Ship date" as "due"' in notes_of(orders="order,Ship date / 77,2027-03-22")
    assert Order.objects.values_list("name", "due").get() == ("77", at("2027-03-23"))


def test_headers_that_are_equally_likely_are_asked_about(admin_client):
    assert 'may be this column or "Job Card No"' in error_of(orders="Job Card No,PO,Part,Qty / J1,77,A,1")
    assert 'two columns for "due": this and "Need date"' in error_of(orders="order,Need date,Promised / O,,")
    page = Page(admin_client, orders="Order No,Job No,Part,Qty / 77,J1,A,10")
    assert "two columns for" in page.response.text
    page.send({"orderno": "-"})
    page.save()
    assert names() == ["J1"]


def test_headers_of_other_systems_and_languages_need_no_mapping():
    headers = [
        "Order;Material Number;Order quantity (GMEIN);Basic finish date",
        "WO_Number;Part_No;Qty [pcs];Promised_Date",
        "ProdOrderNo;ItemId;QtyOrdered;NeedByDate",
        "Auftrag;Artikelnummer;Menge;Liefertermin",
        "Fertigungsauftrag;Material-Nr.;Stueckzahl (Stk);Fälligkeit",
        "Ordre de fabrication;Code article;Quantité;Date d'échéance",
        "NUMERO D'ORDRE;PRODUIT;QUANTITE;DATE DE LIVRAISON",
        "Nº de orden;Código de artículo;Cantidad;Fecha de entrega (dd/mm/aaaa)",
        "Rendelésszám;Cikkszám;Mennyiség (db);Határidő",
    ]
    for day, header in enumerate(headers, start=10):
        assert notes_of(orders=f"{header} / O;A;{day};{day}.03.2027") == ""
        assert Order.objects.values_list("quantity", "due").get() == (day, at(f"2027-03-{day + 1}"))


def test_a_plant_may_be_named_and_headed_in_another_language():
    notes = notes_of(
        Artikel="Artikel;Palettengröße / B;20",
        Schichten="Kalender;Tage;Beginn;Ende / Früh;Mo-Do;06:00;14:00 / Früh;H-P;15:00;16:00 / Früh;lun à mer;17;18",
        Gépek="Gép;Gépcsoport;Naptár / N;G;Früh",
        Cadences="Machine;Produit;Pièces/heure;Temps de réglage (h) / N;B;30;0,5",
        Órdenes="Orden;Producto;Cantidad;Fecha de entrega;Hora de entrega / O;B;5;22/03/2027;14:00",
        Jobs="Title;Salary / Welder;100",
    )
    assert "Órdenes.csv was read as the table orders." in notes
    assert "Jobs.csv was ignored" in notes
    assert sorted(Shift.objects.values_list("days", flat=True)) == ["Mon-Fri", "Mon-Thu", "Mon-Wed"]
    assert Rate.objects.values_list("units_per_hour", "setup_minutes").get(machine__name="N") == (30, 30)
    assert Order.objects.get().due == at("2027-03-22 14:00")


def test_every_listed_header_means_its_own_column():
    for table in TABLES:
        for column in table.columns:
            headers = (*column.synonyms, *table.other_headers(column), *table.weak_headers(column))
            assert [each for each in headers if match(each, table).column is not column] == []


def test_a_bracket_that_changes_the_meaning_is_not_dropped():
    assert "There is no such column" in error_of(orders="order,product,quantity (boxes) / O,A,1")


def test_a_large_weight_is_said_to_be_a_lateness_weight_by_the_import_and_the_data_check():
    output = by_command(orders="Order,Item,Qty,Weight / O,A,10,1250.5 / P,A,10,2")
    assert '"Weight" was read as a lateness weight' in output
    assert "Data check: Order O has a weight of 1,250.5, which is read as a lateness weight" in output
    assert "weight" not in by_command(orders="Order,Weight / O,10 / P,0.5")


def test_a_physical_weight_is_ignored():
    for header in ("Weight (kg)", "Weight lbs", "WEIGHT_KG", "Net weight", "Gewicht"):
        assert f'ignored the column "{header}"' in notes_of(orders=f"order,product,qty,{header} / O,A,1,7")
    assert 'ignored the column "Weight"' in notes_of(orders="order,product,qty,Weight / ,,pcs,kg / O,A,1,7")
    assert Order.objects.get().weight == 1


def test_totals_under_the_headers_of_an_export_are_ignored():
    assert "ignored row 3, as a total" in notes_of(rates=f"{RATES} / M,A,,6,15 / Total,,,6,15")
    assert Rate.objects.values_list("minutes_per_unit", "setup_minutes").get() == (6, 15)
    assert "row 4, as a total" in notes_of(
        products="product,pallet size,family,components / A,5,, / B,7,, / Total,12,,"
    )
    assert Product.objects.count() == 2


def test_subtotals_and_sums_without_a_label_are_ignored():
    assert "row 3, 5, 6, as" in notes_of(orders="order,product,qty / O,A,1 / Subtotal,,1 / P,A,2 / *,,2 / Total (2),,3")
    assert "row 4, as" in notes_of(orders="order,product,qty / O,A,1 / P,A,2 / ,,3")
    assert names() == ["O", "P"]
    assert len(try_import(orders="order,product,qty / O,A,1 / P,A,2 / ,,4").errors) == 2


def test_a_whole_row_that_is_called_total_is_data_and_survives_an_export():
    notes_of(orders="Customer,Order,Part,Qty / Total,O,A,1")
    notes = notes_of(products="product,pallet size,family,components / Total,7,,")
    assert 'read the last row as the product "Total"' in notes
    before, export = everything(), as_workbook(plant_listings())
    assert import_files([("plant.xlsx", export)], Options(replace=True)).errors == []
    assert (everything(), Order.objects.get().customer) == (before, "Total")


def test_a_row_of_units_is_no_data_and_a_row_of_data_is_never_taken_for_one():
    for units in (",,pcs,dd.mm.yyyy", "-,-,[Stk],", "Unit,,kg,", ",,-,"):
        assert "row 2 for a row of units" in notes_of(orders=f"order,product,quantity,due / {units} / O,A,1,")
    assert names() == ["O"]
    assert "not a number" in error_of(orders="order,product,quantity / P,A,pcs")
    notes_of(products="product,pallet size / S,5")
    assert try_import(products="product,measured in / S,pcs").counts() == ["products: 1 unchanged"]


def test_a_number_that_a_spreadsheet_has_cut_short_is_pointed_out():
    assert "cut short" in notes_of(orders="order,product,quantity / 1.23457E+11,A,1")


def test_a_line_of_dashes_is_no_row():
    outcome = try_import(technology_steps="step / - / Cutting", orders="order,product,quantity / ---,---,--- / O,A,1")
    assert outcome.counts() == ["technology steps: 1 added", "orders: 1 added"]
    assert "technology_steps.csv: ignored row 2" in outcome.notes[0]


@pytest.mark.parametrize("name", ["24001.0", "24 001"])
def test_a_name_that_is_written_like_an_amount_is_kept_and_named(name):
    [note] = try_import(orders=f"order,product,quantity / {name},A,1").notes
    assert (f'"{name}" was kept as it is written' in note, names()) == (True, [name])


def test_the_preview_offers_every_encoding_that_its_question_can_name():
    assert set(CODE_PAGES) <= {name for name, _ in ChoicesForm().fields["encoding"].choices}
