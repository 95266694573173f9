"""Finding text whatever its case, and whether its accents are composed or not.

SQLite ignores case only from A to Z, and so does PostgreSQL in the C locale. Both have regular expressions, so a search
is a pattern that lists every way of writing each letter.
"""

import re
from collections import defaultdict
from functools import cache
from unicodedata import normalize

from django.db.models.lookups import Regex

_MOST_LETTERS = 300  # longer than any name; PostgreSQL refuses a very long pattern
_LAST_WITH_CASE = 0x1E943


def pattern_of(text: str) -> str:
    """A regular expression that Python, SQLite and PostgreSQL read alike."""
    text = text[:_MOST_LETTERS]
    letters = "".join(map(_any_spelling, re.findall("ss|.", _folded(text), re.DOTALL)))
    return f"(?:{letters}|{re.escape(text)})"


class ContainsInAnyCase(Regex):
    """Takes the place of Django's `icontains`, so that the lists and the admin console all search this way."""

    def get_prep_lookup(self) -> str:
        return pattern_of(str(self.rhs))


def _folded(text: str) -> str:
    """The Turkish dotted and dotless i count as one letter, since the language of a name is not known."""
    small = normalize("NFD", text).casefold()
    return normalize("NFC", small.replace("i\N{COMBINING DOT ABOVE}", "i").replace("\u0131", "i"))


def _any_spelling(letter: str) -> str:
    """`letter` is folded. It may be "ss", which is also written as one letter."""
    forms = [letter, *_other_cases().get(letter, ())]
    spellings = sorted({re.escape(each) for form in forms for each in (form, normalize("NFD", form))})
    if letter == "ss":
        spellings.append(_any_spelling("s") * 2)
    return f"(?:{'|'.join(spellings)})"


@cache
def _other_cases() -> dict[str, list[str]]:
    found = defaultdict(list)
    for letter in map(chr, range(_LAST_WITH_CASE + 1)):
        if letter.swapcase() != letter or letter.casefold() != letter:
            found[_folded(letter)].append(letter)
    return found
