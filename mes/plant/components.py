"""A machine's components rule, such as `E27 AND (glass OR plastic)` (Kulcsár & Erdélyi 2006, section 2.2)."""

import re
from collections.abc import Callable
from functools import lru_cache

from django.core.exceptions import ValidationError

Test = Callable[[frozenset[str]], bool]

_TOKENS = re.compile(r"([()]|(?<![^\s()])(?:and|or|not)(?![^\s()]))")
_SEPARATORS = re.compile(r"[,;|]|\sand\s")
_MAX_NESTING = 30


def components_of(text: str) -> frozenset[str]:
    """Splits a product's components at commas or semicolons or, if there are none, at spaces."""
    names = [" ".join(name.split()) for name in _SEPARATORS.split(text.casefold())]
    return frozenset(names + names[0].split() if len(names) == 1 else names)


@lru_cache(maxsize=1024)
def parse_rule(rule: str) -> Test:
    """Parses a rule into a function that tests a set of components. An empty rule allows everything.

    NOT binds tightest, then AND, then OR. Case does not matter.
    """
    tokens = [" ".join(token.split()) for token in _TOKENS.split(rule.casefold()) if token.strip()]
    if not tokens:
        return lambda components: True
    tokens.reverse()
    try:
        test = _parse_expression(tokens, depth=0)
        if tokens:
            raise ValueError(f'"{tokens[-1]}" is out of place')
    except ValueError as error:
        raise ValidationError(f'In the rule "{rule}", {error}. Write it like E27 AND (glass OR plastic).') from None
    return test


def suits(rule: str, components: str) -> bool:
    """Whether a product with these components satisfies a machine's rule."""
    return not rule or parse_rule(rule)(components_of(components))


def validate_rule(rule: str) -> None:
    parse_rule(rule)


def _consume(tokens: list[str], word: str) -> bool:
    """Consumes the next token if it is this word."""
    return bool(tokens) and tokens[-1] == word and bool(tokens.pop())


def _parse_expression(tokens: list[str], depth: int) -> Test:
    """Parses terms joined by AND and OR. `tokens` is in reverse order, and is consumed from its end."""
    alternatives = [[_parse_term(tokens, depth)]]
    while True:
        if _consume(tokens, "or"):
            alternatives.append([])
        elif not _consume(tokens, "and"):
            return lambda components: any(all(test(components) for test in tests) for tests in alternatives)
        alternatives[-1].append(_parse_term(tokens, depth))


def _parse_term(tokens: list[str], depth: int) -> Test:
    """Parses one term: a name, a negation or an expression in brackets."""
    if depth > _MAX_NESTING:
        raise ValueError("there are too many levels of brackets")
    if _consume(tokens, "not"):
        negated = _parse_term(tokens, depth + 1)
        return lambda components: not negated(components)
    if _consume(tokens, "("):
        test = _parse_expression(tokens, depth + 1)
        if not _consume(tokens, ")"):
            raise ValueError("a bracket is not closed")
        return test
    if not tokens or _TOKENS.fullmatch(tokens[-1]):
        raise ValueError("a component's name is missing")
    name = tokens.pop()
    if _SEPARATORS.search(name):
        raise ValueError(f'"{name}" needs AND or OR between its components')
    return lambda components: name in components
