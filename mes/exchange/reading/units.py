"""Recognises units of time and quantity in a header, or in the row under it."""

import re
from dataclasses import dataclass
from fractions import Fraction

from mes.exchange.tables.description import Column, unaccented

MINUTE, HOUR, DAY = 60, 3600, 86400


def _set_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


def _by_word(lengths: dict[int | Fraction, str]) -> dict[str, Fraction]:
    return {word: Fraction(seconds) for seconds, words in lengths.items() for word in words.split()}


_UNAMBIGUOUS_UNITS = _by_word(
    {
        Fraction(1, 1000): "ms msec milliseconds",
        1: "sec secs seconds sek sekunde sekunden seconde secondes seg segundos masodperc",
        MINUTE: "min mins minute minutes minuten minuto minutos perc",
        HOUR: "hr hrs hour hours stunde stunden heures horas",
        DAY: "days tage tagen jours dias",
        7 * DAY: "weeks wochen semaines semanas",
    }
)
_AMBIGUOUS_UNITS = _by_word(
    {1: "s second segundo mp", MINUTE: "m mn", HOUR: "h std heure hora ora", DAY: "d day tag jour dia nap"}
)
"""Unit words that have other meanings too. They count only at the end of a header, or beside a "per"."""
SECONDS_IN = _UNAMBIGUOUS_UNITS | _AMBIGUOUS_UNITS
_ENDINGS = "hours|hrs|minutes|seconds|stunden|minuten|sekunden"
_PER = _set_of("/ per pro je par por")
_PIECES = _set_of(
    "unit units pc pcs pce piece pieces part parts item items ea each qty u st stk stck stuck stueck teil teile "
    "einheit einheiten unite unites unidad unidades ud uds pieza piezas pza pzas db darab"
)
_FILLERS = _set_of("in en de of")
_SAP_UNITS = _set_of("gmein meins meinh amein")
_OTHER_UNITS = _set_of("kg g t lb lbs mm cm l eur usd gbp huf ft % € $ date datum fecha time number count")
_FORMAT = re.compile(r"(?:([dmytjaehn])\1{1,3}[-./ ]*){3}(?:hh:mm(?::ss)?)?")
_CLOCK = re.compile(r"\[?\b(?:(h)h?\]?:mm(?::ss)?|mm?\]?:ss)\b")
_BRACKETS = re.compile(r"[(\[]([^()]*)[)\]]\W*$")


@dataclass(frozen=True)
class Unit:
    """A unit of time, or of time and quantity, such as "h", "min/100 pcs" or "pcs/h".

    seconds: the length of the unit of time.
    stem: the rest of the header, without the unit.
    pieces: the number of pieces that the time is for, if the header names any.
    is_speed: it is pieces per time, not time per piece.
    is_clock: values are written like 1:30.
    is_known: False if it is per something other than pieces, such as a lot or a shift.
    """

    seconds: Fraction
    stem: str = ""
    pieces: int | None = None
    is_speed: bool = False
    is_clock: bool = False
    is_known: bool = True


def unit_in(header: str, column: Column | None = None) -> Unit | None:
    """Returns the unit of time in a header, if any. For a column of minimum times, a lone "min" means minimum."""
    text = unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
    if clock := _CLOCK.search(text):
        stem = [word for word in _words(_CLOCK.sub("", text)) if word not in _PER | _PIECES]
        return Unit(Fraction(HOUR if clock[1] else MINUTE), "".join(stem), is_clock=True)
    words, bracket = _words(text), _BRACKETS.search(text)
    first_bracketed = len(_words(text[: bracket.start()])) if bracket else len(words)
    is_minimum = column is not None and column.header.startswith("min ") and words.count("min") == 1

    def is_time(place: int) -> bool:
        word, before, after = words[place], words[place - 1] if place else "", words[place + 1 : place + 2]
        if place >= first_bracketed or before in _PER | {"in", "en"} or _PER.intersection(after):
            return word in SECONDS_IN
        if word in _AMBIGUOUS_UNITS:
            return not after and (word != "std" or not place)  # "Setup Std" is a standard
        return word in _UNAMBIGUOUS_UNITS and not (word == "min" and is_minimum)

    times = [place for place in range(len(words)) if is_time(place)]
    if not times:
        return Unit(Fraction(HOUR), is_known=False) if _PER.intersection(words[1:]) and words[0] in _PIECES else None
    place = times[-1]
    before, after = words[:place], words[place + 1 :]
    is_speed = bool(before) and before[-1] in _PER
    pieces, is_known = (1 if is_speed or _PIECES.intersection(words) else None), True
    if pers := [index for index, word in enumerate(words) if word in _PER and index != place - 1]:
        what = [*words[pers[-1] + 1 :], ""][0]
        pieces = int(what) if what.isdecimal() and len(what) < 10 else 1
        is_known = what in _PIECES or (what.isdecimal() and pieces > 0)
    stem = [word for word in before + after if word not in _PER | _PIECES and not word.isdecimal()]
    while stem and stem[-1] in _FILLERS:
        stem.pop()
    while stem and stem[0] in _FILLERS:
        stem.pop(0)
    return Unit(SECONDS_IN[words[place]], "".join(stem), pieces, is_speed, is_known=is_known)


def is_unit(text: str) -> bool:
    """Whether the text is just a unit or a date format."""
    bare = unaccented(text).strip("()[] ")
    return bare in _OTHER_UNITS or _is_harmless_remark(bare) or bool((unit := unit_in(text)) and not unit.stem)


def without_remark(header: str) -> str:
    """Strips what does not affect the values, such as "(pcs)", "[dd.mm.yyyy]" or a final "per unit"."""
    text = unaccented(header)
    bracket = _BRACKETS.search(text)
    if bracket and bracket.start() and _is_harmless_remark(bracket[1]):
        return text[: bracket.start()]
    return re.sub(rf"(?<=\w)\W*(?:/|\b(?:{'|'.join(_PER)}) )\s*(?:{'|'.join(_PIECES)})\W*$", "", text)


def _is_harmless_remark(text: str) -> bool:
    return text.strip("=. ") in _PIECES | _SAP_UNITS or bool(_FORMAT.fullmatch(text))


def _words(text: str) -> list[str]:
    return re.findall(
        r"[^\W\d_]+(?:['\u2019][^\W\d_]+)?|\d+|/", re.sub(rf"(?<=[a-z]{{3}})({_ENDINGS})\b", r" \1", text)
    )
