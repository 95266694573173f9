"""Legacy code pages, and whether a word that was read in one is spelt as a word could be.

The tests are lenient on purpose. To fail the right code page could let a wrong one win; to pass a wrong one only leads
to a question.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import partial

_WESTERN = ("äöüß", "àâæçéèêëîïôœùûüÿ", "áéíñóúüç", "àáâãçéêíóôõú", "àèéìòù", "åæøäöé", "áéíóúýþæöð", "äöõüšž")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ", "äöüß")
_BALTIC = ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž")
_TURKISH = ("çğ\u0131\u0130öşüâîû",)
_VIETNAMESE = ("àáâăèéêíóôơùúưđ",)
_BETWEEN_LETTERS = "\u2019\u2013\u2014\u00a0\u00ad\u00d7°µ"
_RIGHT_TO_LEFT_PUNCTUATION = re.compile("(?<![A-Za-z])[\u200c-\u200f\u05be\u05f3\u05f4\u060c\u061b\u061f](?![A-Za-z])")
_AROUND_WORDS = "\u2018\u201a\u2039\u203a“”„«»…•·€§©®™№²³½±¡"
_NOT_A_LETTER = re.compile(r"[\x00-@\[-`{-\x7f]")

_MISSPELT = {
    # A soft sign at the start or after a vowel, capitals after a small first letter, or Serbian among Russian.
    "CYRILLIC": re.compile("(?i:^ь.|[аеиоуыэюя][ьъы]|^(?=.*[ђјљњћџѓќѕ]).*[йщъыьэюяё])|^[а-я][А-Я]{3}"),  # noqa: RUF001
    # The final sigma within a word, the other one ending it, four hard consonants, or two accents in a row.
    "GREEK": re.compile("ς.|..σ$|(?i:[βγδζθκλμνξπρστφχψ]{3}[βγδζθκμνξπστφχψ]|[άέήίόύώ]{2})"),  # noqa: RUF001
    # A vowel point with no letter, or a final letter within a word.
    "HEBREW": re.compile("^[\u05b0-\u05c7]|[ךםןףץ][א-ת]"),
    # A vowel sign with no letter, or a final letter before two more.
    "ARABIC": re.compile("^[\u064b-\u0652]|ة[ء-ي]{2}(?<!ال)"),
    # A mark with no consonant, or a sign that is out of use.
    "THAI": re.compile("(^|[\u0e2f\u0e40-\u0e44])[\u0e30-\u0e3a\u0e47-\u0e4e]|[\u0e3a\u0e4e\u0e4f\u0e5a\u0e5b]"),
}
_KANA = "\uff61-\uff9f"  # those of one byte
_MISSPELT_IN_TWO_BYTES = re.compile(
    "[\x80-\x9f\ue000-\uf8ff]"  # codes that stand for nothing
    "|[a-z][^\x00-\x7f][a-z]"
    f"|(?<![{_KANA}])[{_KANA}](?![{_KANA}])"
    "|[^\uff73\uff76-\uff84\uff8a-\uff8e][\uff9e\uff9f]"  # a voicing mark on what cannot have one
)


def script(letter: str) -> str:
    return unicodedata.name(letter, "?").split()[0]


def is_word(content: bytes, encoding: str) -> bool:
    try:
        return CODE_PAGES[encoding](content.decode(encoding), encoding)
    except UnicodeError:
        return False


def _in_one_byte(alphabets: tuple[str, ...], word: str, encoding: str) -> bool:
    """`alphabets` are the accented Latin letters of each language that the code page serves."""
    parts = _NOT_A_LETTER.split(_RIGHT_TO_LEFT_PUNCTUATION.sub(" ", word))
    return all(part.isascii() or _is_spelt(part, alphabets) for part in parts)


def _is_spelt(part: str, alphabets: tuple[str, ...]) -> bool:
    """It keeps to one script and one language's letters, and has only usual symbols."""
    core = part.lstrip("¿").strip(_AROUND_WORDS + _BETWEEN_LETTERS)
    letters = "".join(each for each in core if each not in _BETWEEN_LETTERS + "ºª")
    if not all(unicodedata.category(letter)[0] in "LM" for letter in letters):
        return len(part) == 1 and unicodedata.category(part)[0] != "C"
    scripts = set(map(script, letters)) - {"COMBINING"}
    if scripts == {"LATIN"} and not _has_stray_case(letters):
        accented = {each if each == "\u0130" else each.lower() for each in letters if each.isalpha()}
        return any(all(each.isascii() or each in alphabet for each in accented) for alphabet in ("", *alphabets))
    return len(scripts) <= 1 and all(each in _MISSPELT and not _MISSPELT[each].search(letters) for each in scripts)


def _has_stray_case(letters: str) -> bool:
    """As "CafÚ" and "MäRZ" have. In the pattern, a is a plain letter and b an accented one, each in its own case."""
    cases = "".join(
        ("a" if each.isascii() else "b") if each.islower() else "A" if each.isascii() else "B"
        for each in letters.replace("ß", "")
    )
    return re.search("[ab]B|^bA|[AB]b[AB]{2}|[AB]{2}b|[AB]B[ab]{2}", cases) is not None


def _in_two_bytes(word: str, encoding: str) -> bool:
    """An accented letter and the plain one after it also make a character, but a rare one, or one among letters."""
    for before, character, after in zip(f" {word}", word, f"{word[1:]} ", strict=False):
        code, around = character.encode(encoding), before + after
        is_rare_and_alone = code[0] > 0xC6 and around.isascii()
        if code[0] >= 0x80 > code[-1] and (is_rare_and_alone or re.search("[a-z]", around)):
            return False
    return not _MISSPELT_IN_TWO_BYTES.search(word)


CODE_PAGES: dict[str, Callable[[str, str], bool]] = {
    "windows-1252": partial(_in_one_byte, _WESTERN),
    "windows-1250": partial(_in_one_byte, _CENTRAL),
    "windows-1251": partial(_in_one_byte, ()),
    "windows-1254": partial(_in_one_byte, _TURKISH),
    "windows-1253": partial(_in_one_byte, ()),
    "windows-1257": partial(_in_one_byte, _BALTIC),
    "windows-1255": partial(_in_one_byte, ()),
    "windows-1256": partial(_in_one_byte, ()),
    "cp874": partial(_in_one_byte, ()),
    "gb18030": _in_two_bytes,
    "cp950": _in_two_bytes,
    "cp932": _in_two_bytes,
    "cp949": _in_two_bytes,
    "windows-1258": partial(_in_one_byte, _VIETNAMESE),
    "iso-8859-2": partial(_in_one_byte, _CENTRAL),
    "iso-8859-5": partial(_in_one_byte, ()),
    "iso-8859-15": partial(_in_one_byte, _WESTERN),
    "iso-8859-7": partial(_in_one_byte, ()),
    "koi8-u": partial(_in_one_byte, ()),
    "cp850": partial(_in_one_byte, _WESTERN),
    "cp852": partial(_in_one_byte, _CENTRAL),
    "cp866": partial(_in_one_byte, ()),
    "mac-roman": partial(_in_one_byte, _WESTERN),
}
"""The most used come first."""
