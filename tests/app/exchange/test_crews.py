from mes.plant.models import Need
from tests.helpers.plants import everything
from tests.helpers.workshop import import_workshop


def test_a_workshop_imports_in_one_go_and_again_without_a_change():
    import_workshop()
    before = everything()
    assert before["crews"] == [["Operators", 1, "Days", "checking"], ["Setters", 1, "Days", "checking"]]
    assert list(Need.objects.values_list("crew__name", "tool__name", "skill", "amount", "during")) == [
        ("Operators", None, "", 0.5, "processing"),
        ("Setters", None, "", 1, "setup"),
        (None, "Lid mould", "", 1, "both"),
        (None, None, "checking", 1, "both"),
    ]
    import_workshop()
    assert everything() == before
