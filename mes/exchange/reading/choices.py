"""Reads a cell that holds one of a few words, and tells such a column from another system's of the same name."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from mes.exchange.outcome import UnreadableError
from mes.exchange.reading.numbers import is_number
from mes.exchange.reading.sheets import Cell, cell_at
from mes.exchange.reading.statuses import COMPLETED, known_status
from mes.exchange.reading.synonyms import Match, Rank
from mes.exchange.tables.description import normalized, plain, spellings, yes_or_no
from mes.exchange.tables.resource_vocabulary import CHOICES
from mes.plant.models import Machine

_MEANINGS = {
    spelling: choice for choice, words in CHOICES.items() for word in words.split(", ") for spelling in spellings(word)
}
_KINDS = Machine.Kind.values


def read_choice(text: str, choices: Sequence[str]) -> str:
    if word := choice_in(text, choices):
        return word
    raise UnreadableError(f'"{text}" is not one of: {", ".join(choices)}.')


def choice_in(text: str, choices: Sequence[str]) -> str:
    """Returns the choice that a text means, or "" if it means none."""
    for word in (yes_or_no(text), normalized(text), _MEANINGS.get(plain(text), "")):
        if word in choices:
            return word
    return "done" if "done" in choices and known_status(text) == COMPLETED else ""


def holds_its_words(matches: Mapping[int, Match], index: int, rows: Sequence[Sequence[Cell]]) -> bool:
    """Whether a column that the first version ignored holds Flowline's words. `rows` are those that have it filled."""
    found, texts = matches[index], {str(row[index]) for row in rows}
    if found.column.field != "kind":
        return not texts or any(choice_in(text, found.column.words) for text in texts)
    words = set(map(normalized, texts)) if found.rank == Rank.OWN else set()
    if found.rank == Rank.OWN and (not words or words & {Machine.Kind.SINGLE, Machine.Kind.UNLIMITED}):
        return True
    if Machine.Kind.BATCH in words:  # beside a misspelt kind, but not beside "continuous"
        return all(choice_in(text, _KINDS) or get_close_matches(normalized(text), _KINDS, cutoff=0.8) for text in texts)
    # "Oven" may be one of a list such as CNC, Saw and Oven, which says nothing of loads.
    capacities = [other for other, each in matches.items() if each.column.field == "capacity"]
    ovens = (row for row in rows if choice_in(str(row[index]), _KINDS) == Machine.Kind.BATCH)
    cells = (str(cell_at(row, other)) for row in ovens for other in capacities)
    return all(choice_in(text, _KINDS) for text in texts) and any(map(is_number, cells))
