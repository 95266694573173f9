import pytest
from django.core.exceptions import ValidationError
from hypothesis import given, settings
from hypothesis import strategies as st

from mes.plant.components import components_of, parse_rule


@pytest.mark.parametrize(
    ("rule", "components", "expected"),
    [
        ("E27 AND (glass OR plastic)", "E27, plastic", True),
        ("E27 AND (glass OR plastic)", "e27 glass", True),
        ("E27 AND (glass OR plastic)", "E14; glass", False),
        ("E27 AND glass OR plastic", "plastic", True),
        ("plastic or E27 and glass", "E27", False),
        ("NOT(mercury) AND frosted  glass", "frosted glass, E27", True),
        ("glass", "frosted glass, E27", False),
        ("sand OR core", "core", True),
        ("glass", "", False),
        ("", "", True),
    ],
)
def test_a_rule_is_tested_on_a_products_components(rule, components, expected):
    assert parse_rule(rule)(components_of(components)) is expected


@pytest.mark.parametrize(
    ("rule", "fault"),
    [
        ("a AND", "name is missing"),
        ("(a OR b", "not closed"),
        ("a) OR b", "out of place"),
        ("a, b", "AND or OR"),
        ("(" * 99, "too many"),
    ],
)
def test_a_broken_rule_is_explained(rule, fault):
    with pytest.raises(ValidationError, match=fault):
        parse_rule(rule)


@settings(max_examples=max(400, settings().max_examples))
@given(
    st.lists(st.sampled_from(["(", ")", "AND", "or", "NOT", "a", "b c", ",", " "]) | st.text(max_size=3), max_size=60)
)
def test_any_text_is_a_rule_or_is_refused_with_advice(words):
    try:
        test = parse_rule(" ".join(words))
    except ValidationError as error:
        advice = error.messages[0]
    else:
        advice = None
    assert "Write it like" in advice if advice else test(components_of("a, b c")) in (True, False)
