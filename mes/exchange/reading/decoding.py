"""Decodes a CSV file. A legacy code page is picked only if no other gives a different and plausible text."""

import codecs
import re
from contextlib import suppress
from itertools import islice

from mes.exchange.outcome import UnreadableError
from mes.exchange.reading.code_pages import CODE_PAGES, is_word, script

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_AUTO_DETECTED = ("windows-1252", "windows-1250", "windows-1251", "windows-1254")
_WORD = re.compile(rb'[^\s,;"]+')
_NOT_IN_COMMON_CHARACTERS = re.compile(rb"[\x80-\xa0]")  # bytes that common Chinese and Korean characters lack
_PHONETIC_OR_RARE = re.compile("[\u0220-\u0258\u025c-\u02af\u02e0-\u02ff\u0330-\u0373\u0700-\u077f]")
_MOST_SHOWN = 5


def decode(content: bytes, encoding: str | None) -> str:
    """Decodes the file. A byte-order mark or valid UTF-8 takes precedence over `encoding`."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if marked is None and content[:100].count(0) > len(content[:100]) // 4:
        marked = "utf-16-be" if content[0] == 0 else "utf-16-le"
    for name in filter(None, (marked or (None if _is_utf8_by_chance(content) else "utf-8-sig"), encoding)):
        try:
            return content.decode(name)
        except UnicodeError:
            continue
        except (LookupError, ValueError):
            raise UnreadableError(f'There is no encoding "{name}". Use a name such as windows-1250.') from None
    if marked or encoding:
        raise UnreadableError(
            f"The file is not {encoding or marked} text. Save it as CSV UTF-8 or as a workbook.", "encoding"
        )
    return _only_plausible_reading(content)


def _is_utf8_by_chance(content: bytes) -> bool:
    """Whether the bytes look like Chinese or Korean text that just happens to be valid UTF-8.

    Read as UTF-8, such text mixes scripts or has phonetic symbols.
    """
    if content.isascii() or content.startswith(codecs.BOM_UTF8) or _NOT_IN_COMMON_CHARACTERS.search(content):
        return False
    runs = re.findall(r"[^\x00-\x7f]+", content.decode("utf-8", "replace"))
    return bool(runs) and all(
        _PHONETIC_OR_RARE.search(run)
        or len({script(each) for each in run if each.isalpha() and "\u00ff" < each < "\u0800"}) > 1
        for run in runs
    )


def _only_plausible_reading(content: bytes) -> str:
    words = [word for word in dict.fromkeys(_WORD.findall(content)) if not word.isascii()]
    names = [name for name in CODE_PAGES if all(is_word(word, name) for word in words)]
    if names and names[0] in _AUTO_DETECTED and not _is_partly_utf8(words):
        names = [names[0], *(name for name in CODE_PAGES if _is_rival(name, names[0], words))]
        if len(names) == 1:
            return content.decode(names[0])
    raise UnreadableError(
        f"The file is not UTF-8, and {_describe_ambiguity(names, words)}. "
        "Choose the encoding (--encoding), or save it as CSV UTF-8.",
        "encoding",
    )


def _is_partly_utf8(words: list[bytes]) -> bool:
    """Whether over a tenth of the words are valid UTF-8, as when rows from two programs were joined in one file."""
    valid = 0
    for word in words:
        with suppress(UnicodeError):
            valid += len(word.decode()) > 2
    return valid * 10 > len(words)


def _is_rival(name: str, first: str, words: list[bytes]) -> bool:
    """Whether the code page `name` reads some words differently from `first`, and nine in ten of those plausibly.

    Words that both read alike, such as foreign names, do not count against it. A lone dash or common symbol does not
    count for it.
    """
    differing = [word for word in words if word.decode(name, "replace") != word.decode(first)]
    faults = (word for word in differing if not is_word(word, name))
    if next(islice(faults, len(differing) // 10, None), None):
        return False
    return any(len(word) > 1 or word.decode(first) not in "\u2013\u2014\u00a0\u00d7°€£§" for word in differing)


def _describe_ambiguity(names: list[str], words: list[bytes]) -> str:
    """Describes the ambiguity for an error message, quoting the first word that the code pages read differently."""
    if not names:
        return "its encoding is unknown"
    word = next((word for word in words if len({word.decode(name, "replace") for name in names}) > 1), words[0])
    readings: dict[str, str] = {}
    for name in names:
        readings.setdefault(word.decode(name, "replace")[:40], name)
    return "it reads " + " and ".join([f'"{text}" in {name}' for text, name in readings.items()][:_MOST_SHOWN])
