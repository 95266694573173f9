"""There is no default password. While no administrator exists, `serve` prints a link that creates one."""

from django.contrib.auth.models import User
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac


def is_needed() -> bool:
    return not User.objects.filter(is_superuser=True).exists()


def setup_path() -> str | None:
    return reverse("first-administrator", args=[_token()]) if is_needed() else None


def is_valid(token: str) -> bool:
    return constant_time_compare(token, _token()) and is_needed()


def _token() -> str:
    return salted_hmac(__name__, "first administrator", algorithm="sha256").hexdigest()[:32]
