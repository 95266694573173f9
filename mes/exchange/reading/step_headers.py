"""Tells a step's headers from its order's, where the words alone do not: by the other headers, and by the cells."""

import re
from collections.abc import Mapping, Sequence

from mes.exchange.reading.sheets import Cell, cell_at
from mes.exchange.reading.statuses import known_status
from mes.exchange.reading.synonyms import Match, Rank
from mes.exchange.tables.description import Table, plain, spellings

_OF_STEP_OR_ORDER = {
    ("description", "product_description"): "description, desc, descr, short text, Beschreibung, Bezeichnung, "
    "Kurztext, désignation, libellé, descripción, megnevezés, leírás",
    ("is_done", "status"): "status, state, system status, Systemstatus, statut, état, estado, státusz, állapot",
}
_EITHER = {
    spelling: fields
    for fields, words in _OF_STEP_OR_ORDER.items()
    for word in words.split(", ")
    for spelling in spellings(word)
}
_HAS_A_WORD = re.compile(r"[^\W\d_]{2}")


def settle(
    table: Table, found: Mapping[int, Match], texts: Mapping[int, str], body: Sequence[Sequence[Cell]]
) -> dict[int, Match]:
    """Returns the matches of a sheet of steps, corrected. `texts` are the headers that no planner has assigned."""
    columns, matches = {column.field: column for column in table.columns}, dict(found)

    def indexes(field: str) -> list[int]:
        own = (index for index, each in matches.items() if each.column.field == field)
        return sorted(own, key=lambda index: -matches[index].rank)

    for index in indexes("number"):  # "Operation" may hold "Drill", beside a "Sequence" that holds 10
        if index in texts and len(indexes("number")) > 1 and _holds_words(body, index):
            matches[index] = Match(columns["description"], Rank.WEAK)
    varying = [index for index in indexes("number") if len({cell_at(row, index) for row in body} - {None}) > 1]
    for index in indexes("number") if varying else ():  # SAP's "Sequence" is 0 throughout, beside its "Operation"
        if index in texts and index not in varying:
            del matches[index]
    by_word = {plain(text): index for index, text in texts.items()}
    if table.of_the_order and {"manufacturingorder", "workorder"} <= by_word.keys():  # Odoo's work order is a step
        matches[by_word["workorder"]] = Match(columns["description"], Rank.WEAK)
    unclear = {index: _EITHER[word] for word, index in by_word.items() if word in _EITHER and table.of_the_order}
    for index in unclear:
        matches.pop(index, None)
    for index, (of_step, of_order) in unclear.items():
        free = [field for field in (of_step, of_order) if not indexes(field)]
        if len(free) == 2 and (orders := indexes("order")) and (steps := indexes("number")):
            looks_so = index < steps[0] or (of_order == "status" and _stops_an_order(body, index))
            is_of_order = looks_so and _is_one_for_each_order(body, index, orders[0])
            free = [of_order if is_of_order else of_step]
        if free:
            matches[index] = Match(
                columns[free[0]], Rank.OTHER_SYSTEM, free[0] == "status" and plain(texts[index]) == "state"
            )
    return dict(sorted(matches.items()))


def _holds_words(body: Sequence[Sequence[Cell]], index: int) -> bool:
    cells = [str(cell) for row in body if (cell := cell_at(row, index)) not in (None, "")]
    return 2 * sum(bool(_HAS_A_WORD.search(cell)) for cell in cells) > len(cells)


def _stops_an_order(body: Sequence[Sequence[Cell]], index: int) -> bool:
    return any(known_status(text) in ("held", "cancelled") for text in {str(cell_at(row, index)) for row in body})


def _is_one_for_each_order(body: Sequence[Sequence[Cell]], index: int, order_index: int) -> bool:
    firsts: dict[Cell, Cell] = {}
    order = None
    for row in body:
        order = cell_at(row, order_index) or order
        if (cell := cell_at(row, index)) and firsts.setdefault(order, cell) != cell:
            return False
    return True
