"""Maps other systems' words for a step's status to open or complete."""

import re
from collections.abc import Iterable, Mapping

from mes.exchange.outcome import UnreadableError, Value
from mes.exchange.reading.statuses import COMPLETED, known_status, told_statuses
from mes.exchange.tables.description import normalized, plain, spellings, yes_or_no
from mes.exchange.tables.steps import COMPLETE, OPEN, ORDER_OPERATIONS, STEP_STATUS

_WORDS = {
    OPEN: "O, S, pending, waiting, queued, in queue, queue, setup, in setup, current, next, future, unstarted, "
    "incomplete, not complete, not completed, not done, partial, partly complete, partially complete, progress, "
    "waiting for another WO, waiting for components, at vendor, wartend, wartet, bereit, nicht begonnen, teilfertig, "
    "angearbeitet, à faire, prêt, pendiente, várakozik, várakozó, elkezdve, megkezdett, nincs elkezdve, részben kész",
    COMPLETE: "C, comp, compl, cmpl, skipped, rückgemeldet, endrückgemeldet, übersprungen, fait, hecho, lejelentve, "
    "lejelentett, készre jelentve, visszajelentve, elvégezve",
}
_BY_WORD = {
    spelling: meaning for meaning, words in _WORDS.items() for word in words.split(", ") for spelling in spellings(word)
}
_BY_ORDER_STATUS = {"open": OPEN, COMPLETED: COMPLETE, "cancelled": COMPLETE}  # a cancelled step needs no work
_ASKS_IF_COMPLETE = re.compile("complete|done|finished|closed|fertig|erledigt|kesz")


def step_value_key(text: str) -> tuple[str, str, str]:
    """Returns the key of a step's status word in `Options.values`."""
    return ORDER_OPERATIONS.name, STEP_STATUS.header, normalized(text)


def step_meaning(text: str, header: str, chosen: Mapping[tuple[str, str, str], str]) -> str:
    """Returns what a word means under this header, or "" if it is unknown. Yes and no need one like "Complete"."""
    if normalized(text) in STEP_STATUS.choices:
        return normalized(text)
    if meaning := chosen.get(step_value_key(text)):
        return meaning
    if (answer := yes_or_no(text)) and _ASKS_IF_COMPLETE.search(plain(header)):
        return COMPLETE if answer == "yes" else OPEN
    return _BY_WORD.get(plain(text)) or _BY_ORDER_STATUS.get(known_status(text), "")


def read_step_status(text: str, header: str, chosen: Mapping[tuple[str, str, str], str]) -> str:
    if meaning := step_meaning(text, header, chosen):
        return meaning
    raise UnreadableError(
        f'"{text}" is not one of: {OPEN}, {COMPLETE}. Say once what it means, in the preview or with '
        f'--step-status "{text}={OPEN}", and later imports will know.',
        "status",
    )


def step_statuses_in(texts: Iterable[str], header: str, chosen: Mapping[tuple[str, str, str], str]) -> list[Value]:
    """Lists a column's distinct status words with their meanings and row counts, leaving out Flowline's own."""
    values: dict[str, Value] = {}
    for text in texts:
        if (word := normalized(text)) not in STEP_STATUS.choices:
            if word not in values:
                values[word] = Value(text, step_meaning(text, header, chosen), is_of_step=True)
            values[word].rows += 1
    return list(values.values())


def told_meanings(of_orders: Iterable[str], of_steps: Iterable[str]) -> dict[tuple[str, str, str], str]:
    """Parses texts such as "Z9=open" into entries for `Options.values`. Those of orders apply to steps too."""
    orders, steps = told_statuses(of_orders), told_statuses(of_steps)
    if any(meaning not in _BY_ORDER_STATUS for meaning in steps.values()):
        raise UnreadableError(f"A step's status is one of: {OPEN}, {COMPLETE}.")
    told = (orders | steps).items()
    return orders | {step_value_key(key[2]): _BY_ORDER_STATUS[each] for key, each in told if each in _BY_ORDER_STATUS}
