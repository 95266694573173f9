"""Lists the routes that need a sign-in."""

from uuid import uuid4

from django.urls import get_resolver, reverse

OPEN = {"login", "first-administrator", "health"}


def routes():
    """Returns every route outside the admin console. The ids need not exist, since the role is checked first."""
    named = ((name, entry[0][0][1]) for name, entry in get_resolver().reverse_dict.items() if isinstance(name, str))
    return {
        name: reverse(name, args=[uuid4() if each == "token" else 1 for each in needs])
        for name, needs in named
        if name not in OPEN
    }
