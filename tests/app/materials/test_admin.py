import pytest

from mes.common.roles import Role
from mes.materials.models import BillLine, Receipt, Stock
from mes.plant.models import Product
from tests.app.materials.shop import SUNDAY, WEDNESDAYS_RECEIPT, load_shop
from tests.helpers.plants import MONDAY, at, on


@pytest.fixture
def planner(signed_in):
    load_shop(receipts=WEDNESDAYS_RECEIPT)
    return signed_in("Pat", Role.PLANNER)


def pk(name):
    return Product.objects.get(name=name).pk


@pytest.mark.parametrize("model", [BillLine, Stock, Receipt])
def test_a_planner_lists_searches_and_deletes_rows_and_sees_their_history(planner, signed_in, model):
    url, row = f"/admin/materials/{model._meta.model_name}/", model.objects.get()
    assert f"{url}{row.pk}/change/" in planner.get(url, {"q": "x"}).text
    assert ">Q</option>" not in planner.get(f"{url}{row.pk}/change/").text
    assert signed_in("Olga", Role.OPERATOR).get(url).status_code == 403
    planner.post(f"{url}{row.pk}/delete/", {"post": "yes"})
    history = planner.get(f"{url}{row.pk}/history/", follow=True).context["history"]
    assert [(each.kind, each.by, each.row[0]) for each in history] == [("Deleted", "Pat", "X"), ("Added", "", "X")]


@pytest.mark.parametrize(("component", "circle"), [("P", "X → P → X"), ("X", "X → X")])
def test_case_67_a_circle_is_refused_in_the_console(planner, component, circle):
    form = {"product": pk("X"), "component": pk(component), "quantity": 1}
    assert f"forms a circle: {circle}." in planner.post("/admin/materials/billline/add/", form).text
    assert BillLine.objects.count() == 1


def test_a_line_may_be_turned_round_but_not_be_listed_twice(planner):
    form = {"product": pk("P"), "component": pk("X"), "quantity": 1}
    assert "already exists" in planner.post("/admin/materials/billline/add/", form).text
    url = f"/admin/materials/billline/{BillLine.objects.get().pk}/change/"
    planner.post(url, form | {"product": pk("X"), "component": pk("P")})
    assert str(BillLine.objects.get()) == "P in X"


def test_saving_a_count_enters_it_anew_only_if_it_has_changed(planner):
    for quantity, entered in ((100, SUNDAY), ("99.5", MONDAY)):
        with on(MONDAY):
            form = {"product": pk("X"), "quantity": quantity}
            assert planner.post(f"/admin/materials/stock/{Stock.objects.get().pk}/change/", form).status_code == 302
        assert Stock.objects.get().entered_at == at(entered)
