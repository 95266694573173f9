"""The settings that say where Redis and the mail server are, and under which names Flowline is reached."""

import subprocess
from contextlib import closing
from http.client import HTTPConnection

import pytest

from tests.live.erp import Erp
from tests.live.processes import Installation, free_port, wait_for
from tests.live.servers import installed

SEND = "from mes.runs.broker import send, workers; print(send('flowline.run', 1), workers() is not None)"


def redis_with_tls(processes, name="IP:127.0.0.1"):
    """Its address, and its certificate, which is its own authority."""
    certificate, key, port = processes.folder / "private ca.pem", processes.folder / "key.pem", free_port()
    request = [
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-subj",
        "/CN=Test",
        "-addext",
        f"subjectAltName={name}",
    ]
    subprocess.run([installed("OpenSSL", "openssl"), *request, "-keyout", key, "-out", certificate], check=True)
    command = [installed("Redis", "redis-server"), "--bind", "127.0.0.1", "--port", 0, "--tls-port", port, "--save", ""]
    command += ["--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
    processes.start(command, "Ready to accept", cwd=processes.folder)
    return f"rediss://127.0.0.1:{port}/0", certificate


def is_reached(processes, url):
    sent, asked = Installation(processes, REDIS_URL=url).manage("shell", "-c", SEND).split()[-2:]
    assert sent == asked
    return sent == "True"


def test_redis_with_an_unknown_certificate_is_refused_unless_the_check_is_switched_off(processes):
    url, _ = redis_with_tls(processes)
    assert not is_reached(processes, url)
    assert is_reached(processes, f"{url}?ssl_cert_reqs=none")


def test_redis_with_a_trusted_certificate_for_another_name_is_refused(processes):
    url, certificate = redis_with_tls(processes, "DNS:redis.example.com")
    assert not is_reached(processes, f"{url}?ssl_ca_certs={certificate}")


def test_a_worker_says_why_it_refuses_redis(processes):
    flowline = Installation(processes, REDIS_URL=redis_with_tls(processes)[0])
    with pytest.raises(AssertionError, match="certificate verify failed"):
        flowline.manage("shell", "-c", "from mes.celery import app; app.connection_for_read().connect()")


def test_with_a_private_authority_named_the_server_the_worker_and_beat_all_work(processes):
    url, certificate = redis_with_tls(processes)
    erp = Erp(Installation(processes, REDIS_URL=f"{url}?ssl_ca_certs={certificate}", MES_SILENCE_SECONDS="20"))
    erp.server.serve()
    erp.server.start_worker()
    erp.server.start_beat()
    wait_for(lambda: erp.health()["status"] == "ok", "health")


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("REDIS_URL", "rediss://127.0.0.1:1/0?ssl_ca_certs=missing.pem", "missing.pem, but there is no such file"),
        ("REDIS_URL", "rediss://127.0.0.1:1/0?ssl_cert_reqs=yes", "ssl_cert_reqs must be required or none"),
        ("EMAIL_URL", "smtp://mes:se/cret@127.0.0.1:1", "EMAIL_URL must be like"),
    ],
)
def test_a_wrong_address_is_explained(processes, name, value, said):
    with pytest.raises(AssertionError, match=said):
        Installation(processes, **{name: value}).manage("help")


def test_host_names_may_be_listed_with_spaces_schemes_and_ports(processes):
    flowline = Installation(processes, MES_ALLOWED_HOSTS=" a, b ,https://c.example.com/; d:8000 fd00::1,")
    flowline.serve()

    def status(host):
        with closing(HTTPConnection("127.0.0.1", flowline.port)) as connection:
            connection.request("GET", "/accounts/login/", headers={"Host": host})
            return connection.getresponse().status

    assert [status(host) for host in ("a", "b", "c.example.com", "d:8000", "[fd00::1]", "e")] == [200] * 5 + [400]
