import pytest
from django.core.exceptions import ValidationError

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
