import hashlib
import secrets
from contextlib import suppress
from datetime import timedelta

from django.contrib.auth.models import User
from django.db import OperationalError, models
from django.utils import timezone

_USE_IS_NOTED_EVERY = timedelta(hours=1)  # otherwise every API read would write to the database


class Token(models.Model):
    """An API token. It acts as its user, with the user's current role. Only a hash of its secret is stored."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100, help_text="What uses it, such as the ERP.")
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    used_at = models.DateTimeField("last used", null=True, editable=False)
    revoked_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name


def issue_token(user: User, name: str) -> str:
    """Creates a token and returns its secret, which cannot be recovered later."""
    secret = f"flowline_{secrets.token_urlsafe(32)}"
    user.tokens.create(name=name, digest=_digest(secret))
    return secret


def revoke_tokens(tokens: models.QuerySet[Token]) -> int:
    return tokens.filter(revoked_at=None).update(revoked_at=timezone.now())


def owner_of(secret: str) -> User | None:
    token = (
        Token.objects.filter(digest=_digest(secret), revoked_at=None, user__is_active=True)
        .select_related("user")
        .first()
    )
    if token and (token.used_at is None or token.used_at < timezone.now() - _USE_IS_NOTED_EVERY):
        with suppress(OperationalError):  # API reads must still work while the disk is full
            Token.objects.filter(pk=token.pk).update(used_at=timezone.now())
    return token.user if token else None


def _digest(secret: str) -> str:
    """A secret of 256 random bits needs neither salt nor a slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
