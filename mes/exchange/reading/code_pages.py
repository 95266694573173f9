"""Judges whether a word looks plausible when decoded with a legacy code page.

The tests are lenient on purpose. Rejecting the right code page could let a wrong one win, while accepting a wrong one
only makes the import ask.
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
_KANA = "\uff61-\uff9f"  # half-width katakana
_MISSPELT_IN_TWO_BYTES = re.compile(
    "[\x80-\x9f\ue000-\uf8ff]"  # control and private-use codes
    "|[a-z][^\x00-\x7f][a-z]"
    f"|(?<![{_KANA}])[{_KANA}](?![{_KANA}])"
    "|[^\uff73\uff76-\uff84\uff8a-\uff8e][\uff9e\uff9f]"  # a voicing mark after a kana that cannot take one
)


def script(letter: str) -> str:
    """Returns the letter's writing system, such as LATIN or GREEK."""
    return unicodedata.name(letter, "?").split()[0]


def is_word(content: bytes, encoding: str) -> bool:
    """Whether the bytes decode to a plausible word in this encoding."""
    try:
        return CODE_PAGES[encoding](content.decode(encoding), encoding)
    except UnicodeError:
        return False


def _is_single_byte_word(alphabets: tuple[str, ...], word: str, encoding: str) -> bool:
    """Tests a word in a single-byte code page. `alphabets` has the accented Latin letters of each of its languages."""
    parts = _NOT_A_LETTER.split(_RIGHT_TO_LEFT_PUNCTUATION.sub(" ", word))
    return all(part.isascii() or _is_plausible_spelling(part, alphabets) for part in parts)


def _is_plausible_spelling(part: str, alphabets: tuple[str, ...]) -> bool:
    """Whether a run of letters keeps to one script and one language's alphabet, with only common symbols."""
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
    """Whether an accented letter has the wrong case for its place, as in "CafÚ" and "MäRZ".

    In the pattern, a is an unaccented letter and b an accented one; A and B are their capitals.
    """
    cases = "".join(
        ("a" if each.isascii() else "b") if each.islower() else "A" if each.isascii() else "B"
        for each in letters.replace("ß", "")
    )
    return re.search("[ab]B|^bA|[AB]b[AB]{2}|[AB]{2}b|[AB]B[ab]{2}", cases) is not None


def _is_double_byte_word(word: str, encoding: str) -> bool:
    """Tests a word in a Chinese, Japanese or Korean code page.

    In a European file, an accented letter and the letter after it also decode as one such character. That shows as a
    rare character on its own, or as one among Latin letters.
    """
    for before, character, after in zip(f" {word}", word, f"{word[1:]} ", strict=False):
        code, around = character.encode(encoding), before + after
        is_rare_and_alone = code[0] > 0xC6 and around.isascii()
        if code[0] >= 0x80 > code[-1] and (is_rare_and_alone or re.search("[a-z]", around)):
            return False
    return not _MISSPELT_IN_TWO_BYTES.search(word)


CODE_PAGES: dict[str, Callable[[str, str], bool]] = {
    "windows-1252": partial(_is_single_byte_word, _WESTERN),
    "windows-1250": partial(_is_single_byte_word, _CENTRAL),
    "windows-1251": partial(_is_single_byte_word, ()),
    "windows-1254": partial(_is_single_byte_word, _TURKISH),
    "windows-1253": partial(_is_single_byte_word, ()),
    "windows-1257": partial(_is_single_byte_word, _BALTIC),
    "windows-1255": partial(_is_single_byte_word, ()),
    "windows-1256": partial(_is_single_byte_word, ()),
    "cp874": partial(_is_single_byte_word, ()),
    "gb18030": _is_double_byte_word,
    "cp950": _is_double_byte_word,
    "cp932": _is_double_byte_word,
    "cp949": _is_double_byte_word,
    "windows-1258": partial(_is_single_byte_word, _VIETNAMESE),
    "iso-8859-2": partial(_is_single_byte_word, _CENTRAL),
    "iso-8859-5": partial(_is_single_byte_word, ()),
    "iso-8859-15": partial(_is_single_byte_word, _WESTERN),
    "iso-8859-7": partial(_is_single_byte_word, ()),
    "koi8-u": partial(_is_single_byte_word, ()),
    "cp850": partial(_is_single_byte_word, _WESTERN),
    "cp852": partial(_is_single_byte_word, _CENTRAL),
    "cp866": partial(_is_single_byte_word, ()),
    "mac-roman": partial(_is_single_byte_word, _WESTERN),
}
"""The plausibility test for each code page, the most common first."""
