import io

import pytest
from django.core.management import CommandError, call_command

from mes.exchange.generator import Shape, generate, generate_machine_shop
from mes.orders.models import Order, Pallet
from mes.planning.data_check import check_data
from mes.plant.models import MachineGroup, Route, TechnologyStep
from tests.helpers.plants import MONDAY, at, plan


def generate_plant(*arguments):
    call_command("generate_plant", "--start", MONDAY, *arguments, stdout=io.StringIO())


@pytest.mark.parametrize("size", [[], ["--products", "1", "--machines", "1"]])
def test_it_makes_the_papers_shop_with_exactly_the_pallets_asked_for_and_all_can_be_planned(size):
    generate_plant("--pallets", "137", *size)
    assert [model.objects.count() for model in (Pallet, TechnologyStep, MachineGroup, Route)] == [137, 4, 10, 8]
    assert plan(MONDAY, "edd").operations.filter(step=1).count() == 137


def test_the_seed_decides_the_plant():
    first, again, other = (generate(Shape(50, at(MONDAY), seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_tighter_due_dates_make_more_orders_late():
    late = []
    for tightness in ("0", "0.6", "1"):
        generate_plant("--pallets", "200", "--tightness", tightness, "--replace")
        late.append(plan(MONDAY, "edd").values["late-orders"])
    assert late[0] < late[1] < late[2]


def test_it_does_not_touch_an_existing_plant_unless_told_to():
    generate_plant("--pallets", "5")
    with pytest.raises(CommandError, match="--replace"):
        generate_plant("--pallets", "9")
    with pytest.raises(CommandError, match="--pallets must be from 1"):
        generate_plant("--pallets", "0", "--replace")
    assert Pallet.objects.count() == 5


@pytest.mark.parametrize(("pallets", "size"), [(1, []), (7, ["--products", "3", "--machines", "1"]), (90, [])])
def test_a_machine_shop_has_exactly_the_pallets_asked_for_and_nothing_that_stops_an_order(pallets, size):
    generate_plant("--machine-shop", "--pallets", str(pallets), *size)
    assert Pallet.objects.count() == pallets
    assert [each.cause for each in check_data(at(MONDAY))] == []


def test_the_machine_shop_is_mostly_on_time_and_held_back_by_its_operators():
    generate_plant("--machine-shop", "--pallets", "100")
    made = plan(MONDAY, "edd")
    assert made.values["late-orders"] < made.orders.exclude(due=None).count() / 4
    assert (made.figures["busiest"], made.figures["busiest_kind"]) == ("Operators", "crew")
    assert all(resource.load > 0 for resource in made.resources.all())
    assert made.orders.count() == Order.objects.count() > Order.objects.filter(parent=None).count()
    first, again, other = (generate_machine_shop(Shape(50, at(MONDAY), seed)) for seed in (1, 1, 2))
    assert first == again != other
