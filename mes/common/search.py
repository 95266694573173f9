"""Text search that ignores case in every alphabet, and ignores how accents are encoded.

SQLite ignores case only from A to Z, and so does PostgreSQL in the C locale. Both have regular expressions, so a search
becomes a pattern that lists every way of writing each letter.
"""

import re
from collections import defaultdict
from functools import cache
from unicodedata import normalize

from django.db.models.lookups import Regex

_MOST_LETTERS = 300  # longer than any name; PostgreSQL refuses a very long pattern
_LAST_CASED_CODE_POINT = 0x1E943


def pattern_of(text: str) -> str:
    """Returns a regular expression that matches the text in any case, in Python, SQLite and PostgreSQL alike."""
    text = text[:_MOST_LETTERS]
    letters = "".join(map(_any_spelling, re.findall("ss|.", _folded(text), re.DOTALL)))
    return f"(?:{letters}|{re.escape(text)})"


class ContainsInAnyCase(Regex):
    """Replaces Django's `icontains` lookup, so that all lists and the admin console search this way."""

    def get_prep_lookup(self) -> str:
        return pattern_of(str(self.rhs))


def _folded(text: str) -> str:
    """Folds case and composes accents. The Turkish dotted and dotless i both become i, as the language is unknown."""
    small = normalize("NFD", text).casefold()
    return normalize("NFC", small.replace("i\N{COMBINING DOT ABOVE}", "i").replace("\u0131", "i"))


def _any_spelling(letter: str) -> str:
    """Returns a pattern for every spelling of a case-folded letter. "ss" counts as a letter, so that it matches ß."""
    forms = [letter, *_other_cases().get(letter, ())]
    spellings = sorted({re.escape(each) for form in forms for each in (form, normalize("NFD", form))})
    if letter == "ss":
        spellings.append(_any_spelling("s") * 2)
    return f"(?:{'|'.join(spellings)})"


@cache
def _other_cases() -> dict[str, list[str]]:
    """Maps each case-folded letter to all the letters that fold to it."""
    found = defaultdict(list)
    for letter in map(chr, range(_LAST_CASED_CODE_POINT + 1)):
        if letter.swapcase() != letter or letter.casefold() != letter:
            found[_folded(letter)].append(letter)
    return found
