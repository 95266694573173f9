"""The product's own settings, but for hashing passwords, which would take a second in every test."""

from mes.settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
