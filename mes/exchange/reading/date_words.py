"""The names of months and weekdays in other languages."""

import re
from collections import defaultdict
from functools import cache
from typing import Any

from mes.exchange.tables.description import unaccented

_LANGUAGES = ("en", "de", "de_AT", "fr", "es", "hu", "it", "pt", "nl", "pl", "cs", "sk", "ro", "sv", "da", "tr", "ru")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_WORD = re.compile(r"[^\W\d_]+(?:-feira)?\.?")
_FILLER = re.compile(r"(?<=\d)(?:er|o)\b|\b(?:de|del|den|le|el|um|uhr|a las|a(?= \d))\b|^am\b")
_HALF_OF_DAY = re.compile(r"(?<=\d)\s*([ap])\.?\s?m\b\.?", re.IGNORECASE)
_RANGE = re.compile(r"\s(?:bis|a|au|al)\s")


@cache
def _names(language: str, part: str) -> dict[str, int]:
    """Maps a language's unaccented names of months or days to their numbers, from 0. `part` is "months" or "days"."""
    from babel import Locale  # its data takes a while to load, and most files have no names in their dates

    contexts: Any = getattr(Locale.parse(language), part)
    return {
        unaccented(name).rstrip("."): number - (part == "months")
        for context in ("format", "stand-alone")
        for width in ("wide", "abbreviated", "short")
        for number, name in contexts[context].get(width, {}).items()
    }


@cache
def _in_any_language(part: str) -> dict[str, set[int]]:
    """Maps the names in all languages to the numbers that they may mean.

    Abbreviations of three letters or more count too, unless one is itself a full name.
    """
    whole, cut = defaultdict(set), defaultdict(set)
    for language in _LANGUAGES:
        for name, number in _names(language, part).items():
            whole[name].add(number)
            for length in range(3, len(name)):
                cut[name[:length]].add(number)
    return {**cut, **whole, **({"mrz": {2}} if part == "months" else {})}


def in_english(text: str) -> tuple[str, set[int]]:
    """Translates a date's month into English and removes its weekday.

    Returns the text, and the weekdays that the removed word may mean, with Monday as 0.
    """
    text = _HALF_OF_DAY.sub(lambda half: f" {half[1].upper()}M", text)
    if re.fullmatch(r"\d[\d\WTZ]*(?:[AP]M)?", text):
        return text, set()
    text = _FILLER.sub(" ", unaccented(text))
    months, days = _in_any_language("months"), _in_any_language("days")
    words = list(_WORD.finditer(text))
    in_digits = re.search(r"\d+([-/.]) ?\d+\1 ?\d+", text)
    named = [] if in_digits else [word for word in words if len(months.get(word[0].rstrip("."), ())) == 1]
    # In Spanish and French, "mar" is also Tuesday.
    month = next((word for word in reversed(named) if word[0].rstrip(".") not in days), named[-1] if named else None)
    weekdays: set[int] = set()

    def translated(word: re.Match[str]) -> str:
        name, start = word[0].rstrip("."), word.start()
        if month and start == month.start():
            return _MONTHS[min(months[name])]
        if name in days and not weekdays and (not start or (len(name) > 1 and not text[start - 1].isdigit())):
            weekdays.update(days[name])
            return ""
        return word[0].upper()

    text = re.sub(r"\(\s*\)", "", _WORD.sub(translated, text))
    if month:
        text = re.sub(r"(?<=\d)\.(?!\d)|(?<=[a-z])\.", " ", text)
        text = re.sub(r"(\d,? +(?:AT )?\d\d?)\.(\d\d)\b", r"\1:\2", text)  # the parser would drop the minutes of 14.30
    return " ".join(text.split()).strip(", "), weekdays


def days_in_english(text: str) -> str | None:
    """Translates days such as "Mo-Do" or "lun-ven". None unless the languages that know all the words agree."""
    text = _RANGE.sub("-", unaccented(text))
    readings = set()
    for language in _LANGUAGES:
        days = [_names(language, "days").get(word.rstrip("."), -1) for word in _WORD.findall(text)]
        if -1 not in days:
            words = [*(_DAYS[day] for day in days), ""]
            readings.add("".join(gap + word for gap, word in zip(_WORD.split(text), words, strict=True)))
    return readings.pop() if len(readings) == 1 else None
