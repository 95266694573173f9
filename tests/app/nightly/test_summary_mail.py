import io
from base64 import b64decode
from socketserver import StreamRequestHandler, TCPServer
from threading import Thread
from urllib.parse import quote

import environ
import pytest
from django.core.management import call_command

from mes.nightly.models import Night, NightlyJob
from tests.live.processes import PATIENCE

PASSWORD = "clé+secrète/1"


class MailServer(StreamRequestHandler):
    """It knows one password, and refuses every address that begins with "gone"."""

    timeout = PATIENCE

    def ask(self, question):
        self.wfile.write(f"{question}\r\n".encode())
        return self.rfile.readline().decode().strip()

    def handle(self):
        line, recipients = self.ask("220 ready"), []
        while line and line.upper() != "QUIT":
            answer, words = "250 ok", line.upper().split()
            if words[0] == "EHLO":
                answer = f"250-hello\r\n250 AUTH {self.server.mechanism}"
            elif words[0] == "AUTH":
                parts = line.split()[2:]
                while len(parts) < {"PLAIN": 1, "LOGIN": 2}[words[1]]:
                    parts.append(self.ask("334 "))
                is_right = b64decode(parts[-1]).decode().split("\0")[-1] == PASSWORD
                answer = "235 welcome" if is_right else "535 Wrong password"
            elif words[0] == "RCPT" and "<gone" in line:
                answer = "550 No such user"
            elif words[0] == "RCPT":
                recipients.append(line.partition("<")[2].rstrip(">"))
            elif words[0] == "DATA":
                self.ask("354 go on")
                list(iter(self.rfile.readline, b".\r\n"))
                self.server.delivered += recipients
            line = self.ask(answer)
        self.wfile.write(b"221 bye\r\n")


@pytest.fixture
def night(settings):
    """Does a night, and gives those who got the mail and what the summary says of it."""

    def do(recipients, password="", mechanism="PLAIN"):
        with TCPServer(("127.0.0.1", 0), MailServer) as server:
            server.delivered, server.mechanism = [], mechanism
            Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
            url = f"smtp://mes:{quote(password, safe='')}@127.0.0.1:{server.server_address[1]}"
            for name, value in environ.Env.email_url_config(url).items():
                setattr(settings, name, value)
            NightlyJob(recipients=recipients).save()
            try:
                call_command("nightly", stdout=io.StringIO())
            finally:
                server.shutdown()
        return server.delivered, [each for each in Night.objects.get().summary if "e-mail" in each]

    return do


def test_a_refused_recipient_is_named_in_the_summary_and_the_other_gets_the_mail(night):
    assert night("gone@example.com, anna@example.com") == (
        ["anna@example.com"],
        ['The e-mail to gone@example.com could not be sent: the mail server answered "550 No such user".'],
    )


@pytest.mark.parametrize("mechanism", ["PLAIN", "LOGIN"])
def test_a_password_may_have_accents(night, mechanism):
    assert night("anna@example.com", PASSWORD, mechanism) == (["anna@example.com"], [])


@pytest.mark.parametrize("password", ["wrong", "erroné"])
def test_a_wrong_password_is_said_in_the_summary(night, password):
    assert night("anna@example.com", password) == (
        [],
        ['The e-mail to anna@example.com could not be sent: the mail server answered "535 Wrong password".'],
    )


def test_a_sender_that_is_no_address_is_said_in_the_summary(night, settings):
    settings.DEFAULT_FROM_EMAIL = "Flowline <mes@"
    delivered, [said] = night("anna@example.com")
    assert (delivered, "Flowline <mes@" in said) == ([], True)
