"""Text files that were made to be looked at, or opened in Excel."""

import pytest

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.orders.models import Order
from tests.helpers.plants import load

SAP = """22.03.2027        Dynamic List Display        1
------------------------------------
|Order  |Material|Quantity|Customer|
|----------------------------------|
|007    |A       |      10|"Big, A |
------------------------------------
\f22.03.2027        Dynamic List Display        2
------------------------------------
|Order  |Material|Quantity|Customer|
|----------------------------------|
|008    |A       |       5|B|C     |
------------------------------------
"""
MARKDOWN = """# Open orders

| Order | Product | Quantity | Customer |
|:-|:-:|-:|-|
| 007 | A | 10 | "Big, A |
| 008 | A | 5 | B\\|C |
"""
WITHOUT_EDGES = """ order | product | quantity | customer
-------+---------+----------+----------
 007   | A       |       10 | "Big, A
 008   | A       |        5 | B|C
"""
BOXED = """+-------+---------+----------+----------+
| order | product | quantity | customer |
+=======+=========+==========+==========+
| 007   | A       |       10 | "Big, A  |
+-------+---------+----------+----------+
| 008   | A       |        5 | B|C      |
+-------+---------+----------+----------+
"""
DRAWN = BOXED.translate(str.maketrans("+-=|", "┼─═│")).replace("B│C", "B|C")
UNDERLINED = 'order,product,quantity,customer\n-----,-------,--------,---\n007,A,10,"""Big, A"\n008,A,5,B|C'


@pytest.fixture(autouse=True)
def _plant(_database):
    load()


def imported(text, name="orders.txt"):
    return import_files([(name, text.encode())], Options())


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "text", [SAP, MARKDOWN, WITHOUT_EDGES, BOXED, DRAWN, UNDERLINED, f"```csv\n{UNDERLINED}\n```\n"]
)
def test_a_framed_list_reads_as_the_plain_one(text, line_end):
    assert imported(text.replace("\n", line_end)).errors == []
    assert list(Order.objects.values_list("name", "quantity", "customer")) == [
        ("007", 10, '"Big, A'),
        ("008", 5, "B|C"),
    ]


def test_an_error_in_a_framed_list_names_its_line():
    [error] = imported(MARKDOWN.replace("| 5 |", "| five |"), "orders.md").errors
    assert (error.row, error.column) == (6, "Quantity")


def test_a_line_that_has_lost_its_bars_is_an_error():
    assert {error.row for error in imported(BOXED + "009 A\n| 010 | A | 1 | |").errors} == {8}


@pytest.mark.parametrize(
    ("cell", "name"),
    [('="007"', "007"), ('"=""007"""', "007"), ('="7"" pipe"', '7" pipe'), ('\'="007"', '="007"'), ("=A1", "=A1")],
)
def test_a_formula_that_only_keeps_text_as_text_is_that_text(cell, name):
    assert imported(f'order,product,quantity,customer\n{cell},="A",="10",=""').errors == []
    assert Order.objects.values_list("name", "quantity", "customer").get() == (name, 10, "")
