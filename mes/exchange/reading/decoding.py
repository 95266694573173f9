"""The text of a CSV file. A legacy code page is taken only if no other gives a plausible and different reading."""

import codecs
import re
import unicodedata

from mes.exchange.outcome import UnreadableError

_MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
_ALPHABETS = {
    "windows-1252": ("äöüß", "àâæçéèêëîïôœùûü", "áéíñóúüç", "àáâãçéêíóôõú", "àèéìòù", "åæøäöé", "áéíóúýþæöð"),
    "windows-1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ", "äöüß"),
    "windows-1251": ("".join(map(chr, range(0x430, 0x460))) + "\u0491",),
    "windows-1254": ("çğ\u0131\u0130öşüâ",),
}
_WORD = re.compile(r"[^\s,;|\"]*[^\x00-\x7f][^\s,;|\"]*")
_WORD_PUNCTUATION = "\u2019\u2013\u2014\u00a0\u00ad\u00d7°µ"


def decode(content: bytes, encoding: str | None) -> str:
    """A byte-order mark or valid UTF-8 wins over `encoding`, which is for the files that do not say."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if marked is None and content[:100].count(0) > len(content[:100]) // 4:
        marked = "utf-16-be" if content[0] == 0 else "utf-16-le"
    for name in filter(None, (marked or "utf-8-sig", encoding)):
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


def _only_plausible_reading(content: bytes) -> str:
    readings: dict[str, str] = {}
    for name, alphabets in _ALPHABETS.items():
        text = content.decode(name, "replace")
        if _is_plausible(text, alphabets):
            readings.setdefault(text, name)
    if len(readings) == 1:
        return next(iter(readings))
    doubt = "its encoding is unknown"
    for words in zip(*map(_WORD.findall, readings), strict=False):
        if len(set(words)) > 1:
            doubt = "it reads " + " and ".join(
                f'"{word}" in {name}' for word, name in zip(words, readings.values(), strict=True)
            )
            break
    raise UnreadableError(
        f"The file is not UTF-8, and {doubt}. Choose the encoding (--encoding), or save it as CSV UTF-8.",
        "encoding",
    )


def _is_plausible(text: str, alphabets: tuple[str, ...]) -> bool:
    """Each word keeps to one language's letters and has no symbol in its middle."""
    return "\ufffd" not in text and all(_is_word(word, alphabets) for word in set(_WORD.findall(text)))


def _is_word(word: str, alphabets: tuple[str, ...]) -> bool:
    for part in re.split(r"[\x00-@\[-`{-\x7f]", word):
        if any(not letter.isalpha() and letter not in _WORD_PUNCTUATION for letter in part[1:-1]):
            return False
        letters = [letter for letter in part if letter.isalpha() and letter not in "µºª"]
        special = {letter if letter == "\u0130" else letter.lower() for letter in letters if not letter.isascii()}
        if special and not any(special <= set(alphabet) for alphabet in alphabets):
            return False
        if len({unicodedata.name(letter).split()[0] for letter in letters}) > 1:
            return False
        # "Łodz" read in the wrong code page begins with a pound sign.
        if len(letters) > 1 and any(end in "£¥¹¿¾¼¯" for end in (part[0], part[-1])):
            return False
    return True
