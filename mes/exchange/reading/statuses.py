"""Maps other systems' words for an order's status to open, held, cancelled or completed."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from mes.common.wording import counted, some
from mes.exchange.outcome import UnreadableError, Value
from mes.exchange.tables.description import normalized, plain, spellings, unaccented
from mes.exchange.tables.orders import ORDERS
from mes.orders.models import Order
from mes.orders.status_history import status_history

STATUS = next(column for column in ORDERS.columns if column.field == "status")
COMPLETED = "completed"
"""The other system considers the order finished. In Flowline, only its reports can close it."""
_WORDS = {
    "open": "open, opened, released, new, created, planned, firm, firmed, firm planned, scheduled, active, started, "
    "in progress, in process, in production, in work, running, WIP, not started, to do, ready, approved, "
    "partially confirmed, partially delivered, partially completed, offen, freigegeben, eröffnet, angelegt, neu, "
    "geplant, in Arbeit, in Bearbeitung, in Produktion, begonnen, gestartet, teilrückgemeldet, ouvert, ouverte, lancé, "
    "lancée, en cours, planifié, planifiée, créé, nouveau, abierto, abierta, liberado, liberada, lanzado, lanzada, "
    "en curso, en proceso, planificado, planificada, nyitott, új, kiadva, kiadott, tervezett, folyamatban, gyártásban",
    "held": "held, hold, on hold, blocked, locked, suspended, paused, stopped, gesperrt, angehalten, pausiert, "
    "zurückgestellt, bloqué, bloquée, suspendu, suspendue, en attente, en pause, bloqueado, bloqueada, suspendido, "
    "suspendida, retenido, retenida, en espera, felfüggesztve, felfüggesztett, zárolt, zárolva, szünetel",
    "cancelled": "cancelled, canceled, cancel, void, voided, deleted, storniert, Storno, gelöscht, abgebrochen, "
    "annulé, annulée, supprimé, cancelado, cancelada, anulado, anulada, törölt, törölve, sztornó, sztornózott, "
    "sztornózva, visszavonva, visszavont, lemondva",
    COMPLETED: "completed, complete, closed, finished, done, ended, delivered, shipped, invoiced, "
    "technically completed, reported as finished, abgeschlossen, technisch abgeschlossen, erledigt, fertig, "
    "fertiggemeldet, beendet, geschlossen, geliefert, terminé, terminée, clôturé, clôturée, clos, soldé, soldée, "
    "fermé, livré, livrée, completado, completada, terminado, terminada, finalizado, finalizada, cerrado, cerrada, "
    "entregado, entregada, kész, elkészült, befejezett, befejezve, lezárt, lezárva, teljesítve, kiszállítva",
}
MEANINGS = tuple(_WORDS)
_BY_WORD = {
    spelling: meaning for meaning, words in _WORDS.items() for word in words.split(", ") for spelling in spellings(word)
}
_SAP = {
    "cancelled": {"dlfl", "dlt", "lovm", "loevm", "lokz"},
    COMPLETED: {"teco", "clsd", "cnf", "dlv", "tabg", "abgs", "ruck", "rueck", "glft", "ctec", "cerr", "tclo"},
    "held": {"lkd", "sper"},
    "open": {"crtd", "rel", "prel", "pcnf", "pdlv", "erof", "frei", "tfre", "truc", "tgli", "abie", "lib"},
}
"""SAP's status codes. A cell may list several, as in "REL PRT CNF"; the first meaning here that matches wins."""
_SAP_LIST = re.compile(r"[A-ZÄÖÜ]{2,5}\.?(?:[\s,;/]+[A-ZÄÖÜ]{2,5}\.?)*\W*")
_NEGATIONS = {"no", "not", "non", "nicht"}


def known_status(text: str) -> str:
    """Returns the meaning of a status word or of a list of SAP codes, or "" if it is unknown."""
    if meaning := _BY_WORD.get(plain(text)):
        return meaning
    codes = set(re.findall(r"\w+", unaccented(text)))
    if (len(codes) > 1 and not _SAP_LIST.fullmatch(text)) or codes & _NEGATIONS:
        return ""
    return next((meaning for meaning, own in _SAP.items() if own & codes), "")


def value_key(text: str) -> tuple[str, str, str]:
    """Returns the key of a status word in `Options.values`."""
    return ORDERS.name, STATUS.header, normalized(text)


def read_status(text: str, has_standard_header: bool, chosen: Mapping[tuple[str, str, str], str]) -> str:
    if has_standard_header and normalized(text) in Order.Status.values:
        return normalized(text)
    if meaning := chosen.get(value_key(text)) or known_status(text):
        return meaning
    raise UnreadableError(
        f'"{text}" is not one of: {", ".join(MEANINGS)}. Say once what it means, in the preview or with '
        f'--status "{text}=open", and later imports will know.',
        "status",
    )


def told_statuses(pairs: Iterable[str]) -> dict[tuple[str, str, str], str]:
    """Parses texts such as "Z9=held" into entries for `Options.values`."""
    chosen = {}
    for pair in pairs:
        text, _, word = pair.rpartition("=")
        if not text.strip() or "\0" in text or len(text) > 200 or not (meaning := known_status(word)):
            raise UnreadableError(f'A status is given like "Z9=held", with one of: {", ".join(MEANINGS)}.')
        chosen[value_key(text)] = meaning
    return chosen


def statuses_in(
    texts: Iterable[str], has_standard_header: bool, chosen: Mapping[tuple[str, str, str], str]
) -> list[Value]:
    """Lists a column's distinct status words with their meanings and row counts, leaving out Flowline's own."""
    values: dict[str, Value] = {}
    for text in texts:
        if not (has_standard_header and normalized(text) in Order.Status.values):
            if normalized(text) not in values:
                values[normalized(text)] = Value(text, chosen.get(value_key(text)) or known_status(text))
            values[normalized(text)].rows += 1
    return list(values.values())


def status_notes(values: Sequence[Value]) -> Iterator[str]:
    for meaning in MEANINGS[1:]:
        if found := [value for value in values if value.meaning == meaning]:
            orders, words = counted(sum(each.rows for each in found), "order"), [f'"{each.text}"' for each in found]
            yield f"read the status {some(words, 'word')} as {meaning}, which keeps {orders} out of plans."


def keep_planners_holds(rows: Sequence[dict[str, Any]], name_field: str) -> Iterator[str]:
    """Removes the status from rows that would undo a planner's hold or cancellation, and yields notes on it.

    The other system does not know of holds made here, so its status may only undo those that an import made.
    """
    said = {row.get(name_field): row for row in rows if row.get("status") in (Order.Status.OPEN, Order.Status.HELD)}
    stopped = Order.objects.filter(status__in=(Order.Status.HELD, Order.Status.CANCELLED)).only("name", "status")
    changing = [order for order in stopped if order.name in said and said[order.name]["status"] != order.status]
    by_hand = _stopped_by_hand(changing)
    for row in rows:
        if row.get(name_field) in by_hand:
            row.pop("status", None)
    if by_hand:
        yield (
            f"the status of {some(sorted(by_hand), 'order')} stays as a planner set it, on hold or cancelled. "
            f'To change it, edit the order or rename the column to "{STATUS.header}".'
        )
    if opened := [order.name for order in changing if said[order.name].get("status") == Order.Status.OPEN]:
        yield f"the status opens {some(opened, 'order')} again, which an earlier import had put on hold or cancelled."


def _stopped_by_hand(orders: Sequence[Order]) -> set[str]:
    """Returns the names of the orders whose present status was set by a person and not by an import."""
    history, names = status_history(orders), set()
    for order in orders:
        changes = [next(records) for _, records in groupby(history[order.pk], lambda record: record.status)]
        if not (changes and changes[-1].status == order.status and changes[-1].reason):
            names.add(order.name)
    return names
