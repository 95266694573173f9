"""Sends e-mail. Extends Django's SMTP client, which ignores refused recipients and takes only ASCII passwords."""

import smtplib
from base64 import b64encode
from contextlib import closing
from typing import Any

from django.core.mail import get_connection, send_mail
from django.core.mail.backends.smtp import EmailBackend

_SIGNED_IN, _SEND_MORE = 235, 334


def send_to(addresses: list[str], subject: str, text: str) -> list[str]:
    """Sends a mail, and returns a sentence for each failure. A refused recipient does not keep it from the others."""
    try:
        configured = get_connection()
        with closing(_Backend() if isinstance(configured, EmailBackend) else configured) as connection:
            send_mail(subject, text, None, addresses, connection=connection)
    except smtplib.SMTPRecipientsRefused as error:
        return [_not_sent([address], _answer(*answer)) for address, answer in error.recipients.items()]
    except smtplib.SMTPResponseException as error:
        return [_not_sent(addresses, _answer(error.smtp_code, error.smtp_error))]
    except (OSError, ValueError) as error:  # a ValueError is an address or a host name that cannot be encoded
        return [_not_sent(addresses, str(error))]
    return []


def _not_sent(addresses: list[str], why: str) -> str:
    return f"The e-mail to {', '.join(addresses)} could not be sent: {why}"


def _answer(code: int, text: bytes | str) -> str:
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    return f'the mail server answered "{code} {words}".'.replace("\0", "")


class _Client(smtplib.SMTP):
    def sendmail(self, *arguments: Any, **options: Any) -> dict[str, tuple[int, bytes]]:
        if refused := super().sendmail(*arguments, **options):
            raise smtplib.SMTPRecipientsRefused(refused)
        return refused

    def login(self, user: str, password: str, *, initial_response_ok: bool = True) -> tuple[int, bytes]:
        """Signs in, sending a name or password that is not ASCII as UTF-8 (RFC 4616)."""
        if (user + password).isascii():
            return super().login(user, password, initial_response_ok=initial_response_ok)
        self.ehlo_or_helo_if_needed()
        is_plain = "PLAIN" in self.esmtp_features.get("auth", "").upper().split()
        code, text = self.docmd("AUTH", "PLAIN" if is_plain else "LOGIN")
        for part in [f"\0{user}\0{password}"] if is_plain else [user, password]:
            if code == _SEND_MORE:
                code, text = self.docmd(b64encode(part.encode(errors="surrogateescape")).decode())
        if code != _SIGNED_IN:
            raise smtplib.SMTPAuthenticationError(code, text)
        return code, text


class _SslClient(_Client, smtplib.SMTP_SSL):
    pass


class _Backend(EmailBackend):
    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return _SslClient if self.use_ssl else _Client
