import environ
import pytest
from django.core.exceptions import ImproperlyConfigured

from mes import cli
from mes.environment import database, redis_url


@pytest.mark.parametrize("url", ["127.0.0.1:5432/name", "postgres://user:se#c/ret@127.0.0.1/name", "mysql://secret"])
def test_a_wrong_database_url_is_named_and_not_repeated(monkeypatch, url):
    monkeypatch.setenv("DATABASE_URL", url)
    with pytest.raises(ImproperlyConfigured, match="DATABASE_URL must be like") as refusal:
        database(environ.Env())
    assert "ret" not in str(refusal.value)


def test_a_password_may_be_escaped(monkeypatch):
    monkeypatch.setenv("DATABASE_URL", "postgresql://user:a%2Fb%23@127.0.0.1/name")
    assert database(environ.Env())["PASSWORD"] == "a/b#"


@pytest.mark.parametrize("url", ["127.0.0.1:6379", "redis://127.0.0.1/zero", "redis://127.0.0.1:port/0"])
def test_a_wrong_redis_url_is_named(monkeypatch, url):
    monkeypatch.setenv("REDIS_URL", url)
    with pytest.raises(ImproperlyConfigured, match="REDIS_URL must be like"):
        redis_url()


def test_help_begins_with_serve_and_says_what_each_command_does(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["flowline", "--help"])
    cli.main()
    text = capsys.readouterr().out
    assert text.splitlines()[2].split(maxsplit=1) == ["serve", "Serve the pages"]
    assert "startproject" not in text
