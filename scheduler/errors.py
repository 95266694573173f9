"""The error for bad input, the record of a broken rule, and parts of messages."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches


class InputError(ValueError):
    """A problem, schedule file or option that cannot be used. The message names the cause."""


@dataclass(frozen=True)
class Violation:
    """A rule that a schedule breaks. `kind` names the rule, for programs; `message` says where and how, for people."""

    kind: str
    message: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


def listed(names: Sequence[str], last_word: str = "and", most: int = 12) -> str:
    """Returns "A, B and C". Beyond the first `most`, the names are only counted."""
    *others, last = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else names
    return f"{', '.join(others)} {last_word} {last}" if others else last


def did_you_mean(name: object, known: Iterable[str]) -> str:
    """Returns a sentence, with a leading space, that suggests the closest known name. Empty if none is close."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = get_close_matches(str(name).casefold(), by_folded, n=1)
    return f' Did you mean "{by_folded[nearest[0]]}"?' if nearest else ""
