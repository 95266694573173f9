"""Text in a legacy code page is read rightly, or the import asks."""

import pytest

from mes.exchange.importing import import_files
from mes.exchange.options import Options
from mes.orders.models import Order
from tests.helpers.plants import load


@pytest.fixture(autouse=True)
def _plant(_database):
    load()


def import_customers(names, saved_as, **options):
    rows = "".join(f"O{number},A,1,{name}\r\n" for number, name in enumerate(names.split(" / ")))
    content = f"order,product,quantity,customer\r\n{rows}".encode(saved_as)
    return import_files([("orders.csv", content)], Options(**options)).errors


def customers():
    return " / ".join(Order.objects.order_by("name").values_list("customer", flat=True))


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Αθήνα", "windows-1253"),
        ("ΠΑΠΑΔΟΠΟΥΛΟΣ / ΜΕΤΑΛΛΙΚΗ", "windows-1253"),
        ("שלום / חיפה", "windows-1255"),
        ("شركة النور", "windows-1256"),
        ("Rīga", "windows-1257"),
        ("Rīga / Café", "windows-1257"),
        ("Işık", "windows-1254"),  # noqa: RUF001
        ("กรุงเทพ", "cp874"),
        ("小米", "gb18030"),
        ("A型", "gb18030"),
        ("台積電", "cp950"),
        ("PVC板", "cp950"),
        ("トヨタ", "cp932"),
        ("ﾄﾖﾀ", "cp932"),
        ("삼성", "cp949"),
        ("завод", "koi8-u"),
        ("Café", "cp850"),
        ("Śruba", "iso-8859-2"),
        ("Martínez", "mac-roman"),
    ],
)
def test_text_that_another_code_page_could_have_made_is_asked_about(names, encoding):
    [error] = import_customers(names, encoding)
    assert (error.question, customers()) == ("encoding", "")
    assert import_customers(names, encoding, encoding=encoding) == []
    assert customers() == names


def test_the_question_shows_the_readings():
    [error] = import_customers("Αθήνα", "windows-1253")
    assert '"Αθήνα" in windows-1253' in error.message


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Müller", "windows-1252"),
        ("MÜLLER / Schäfer & Söhne \u2013 Köln", "windows-1252"),
        ("Société Générale", "windows-1252"),
        ("Łódź / Świętokrzyska", "windows-1250"),
        ("Dvořák / Šťastný", "windows-1250"),
        ("Северсталь / Завод Прогресс", "windows-1251"),
        ("Αθήνα / 小米 / ə / 5 µΩ", "utf-8"),
        ("\u02a4", "utf-8-sig"),
    ],
)
def test_text_with_one_plausible_reading_needs_no_question(names, encoding):
    assert (import_customers(names, encoding), customers()) == ([], names)


def test_chinese_that_happens_to_be_valid_utf8_is_asked_about():
    assert [error.question for error in import_customers("石山", "gbk")] == ["encoding"]
    assert (import_customers("石山", "gbk", encoding="gbk"), customers()) == ([], "石山")


def test_utf8_with_a_row_in_a_code_page_is_not_read_as_that_code_page():
    content = "order,product,quantity,customer\nO,A,1,Рим\n".encode() + "P,A,1,Москва".encode("windows-1251")
    assert [error.question for error in import_files([("orders.csv", content)], Options()).errors] == ["encoding"]
