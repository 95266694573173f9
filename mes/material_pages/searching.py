"""Searches the rows of an allocation, which are not in the database, as the other lists search theirs."""

import re
from collections.abc import Callable
from functools import cache

from django.http import HttpRequest

from mes.common.search import pattern_of


def matcher(request: HttpRequest) -> Callable[..., bool]:
    """Returns a function that tells whether any of its arguments contains the text that the request searches for."""
    if not (wanted := request.GET.get("q", "").strip()):
        return lambda *texts: True
    search = cache(re.compile(pattern_of(wanted)).search)
    return lambda *texts: any(map(search, texts))
