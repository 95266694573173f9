"""The comparisons behind the other tests let additions pass, and nothing else."""

import pytest

from tests.promises.comparing import broken_promises, differences

ANSWER = {"count": 1, "items": [{"due": None, "weight": 2.0, "open": True}]}
FACTS = ["takes body.rows as object", "requires file", "seed defaults to 0"]


def test_an_answer_may_gain_keys():
    assert list(differences(ANSWER, {"count": 1, "items": [ANSWER["items"][0] | {"note": ""}], "next": None})) == []


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"count": 2}, "/count was 1, and is 2"),
        ({"count": 1.0}, "/count was 1, and is 1.0"),
        ({"count": True}, "/count was 1, and is True"),
        ({"items": []}, "/items had 1 items, and has 0"),
        ({"items": [{"weight": 2, "open": True}]}, "/items/0/due is gone"),
    ],
)
def test_an_answer_may_not_change(change, said):
    assert list(differences(ANSWER, ANSWER | change)) == [said]


@pytest.mark.parametrize(
    ("facts", "said"),
    [
        ([*FACTS, "takes note by name"], []),
        ([*FACTS, "takes body.crew as object", "requires body.crew.name"], []),
        ([FACTS[0], FACTS[2]], []),
        ([*FACTS[:2], "seed defaults to 1"], ["solve: lost `seed defaults to 0`"]),
        ([*FACTS, "requires note"], ["solve: gained `requires note`"]),
        ([*FACTS, "requires body.rows.note"], ["solve: gained `requires body.rows.note`"]),
    ],
)
def test_only_what_is_optional_may_be_added(facts, said):
    assert list(broken_promises({"solve": FACTS}, {"solve": facts, "new": ["requires file"]})) == said


def test_nothing_may_be_removed():
    assert list(broken_promises({"solve": FACTS}, {})) == ["solve is gone"]
