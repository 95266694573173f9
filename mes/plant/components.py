"""A machine's components rule, such as `E27 AND (glass OR plastic)` (Kulcsár & Erdélyi 2006, section 2.2)."""

import re
from collections.abc import Callable
from functools import lru_cache

from django.core.exceptions import ValidationError

Test = Callable[[frozenset[str]], bool]

_TOKENS = re.compile(r"([()]|(?<![^\s()])(?:and|or|not)(?![^\s()]))")
_SEPARATORS = re.compile(r"[,;|]|\sand\s")
_DEEPEST = 30


def components_of(text: str) -> frozenset[str]:
    """A product's components are separated by commas or semicolons or, if there are none, by spaces."""
    names = [" ".join(name.split()) for name in _SEPARATORS.split(text.casefold())]
    return frozenset(names + names[0].split() if len(names) == 1 else names)


@lru_cache(maxsize=1024)
def parse_rule(rule: str) -> Test:
    """NOT binds tightest, then AND, then OR; case does not matter. An empty rule allows everything."""
    tokens = [" ".join(token.split()) for token in _TOKENS.split(rule.casefold()) if token.strip()]
    if not tokens:
        return lambda components: True
    tokens.reverse()
    try:
        test = _any_of(tokens, depth=0)
        if tokens:
            raise ValueError(f'"{tokens[-1]}" is out of place')
    except ValueError as error:
        raise ValidationError(f'In the rule "{rule}", {error}. Write it like E27 AND (glass OR plastic).') from None
    return test


def validate_rule(rule: str) -> None:
    parse_rule(rule)


def _takes(tokens: list[str], word: str) -> bool:
    return bool(tokens) and tokens[-1] == word and bool(tokens.pop())


def _any_of(tokens: list[str], depth: int) -> Test:
    """The parser's functions consume `tokens` from the end."""
    alternatives = [[_single(tokens, depth)]]
    while True:
        if _takes(tokens, "or"):
            alternatives.append([])
        elif not _takes(tokens, "and"):
            return lambda components: any(all(test(components) for test in tests) for tests in alternatives)
        alternatives[-1].append(_single(tokens, depth))


def _single(tokens: list[str], depth: int) -> Test:
    if depth > _DEEPEST:
        raise ValueError("there are too many levels of brackets")
    if _takes(tokens, "not"):
        negated = _single(tokens, depth + 1)
        return lambda components: not negated(components)
    if _takes(tokens, "("):
        test = _any_of(tokens, depth + 1)
        if not _takes(tokens, ")"):
            raise ValueError("a bracket is not closed")
        return test
    if not tokens or _TOKENS.fullmatch(tokens[-1]):
        raise ValueError("a component's name is missing")
    name = tokens.pop()
    if _SEPARATORS.search(name):
        raise ValueError(f'"{name}" needs AND or OR between its components')
    return lambda components: name in components
