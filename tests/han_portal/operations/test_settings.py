"""A setting that cannot work stops the command with its name, and without its secret."""

import runpy

import pytest
from django.core.exceptions import ImproperlyConfigured

from han_portal import home
from tests.support.commands import ROOT


@pytest.fixture
def read(monkeypatch):
    def settings_of(module, name, value):
        monkeypatch.setenv(name, value)
        return runpy.run_path(str(ROOT / f"han_portal/settings/{module}.py"))

    return settings_of


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        ("address", "HAN_BASE_URL", "han.example.org"),
        ("address", "HAN_BASE_URL", "https://example.org/han"),
        ("address", "HAN_BASE_URL", "https://han:hunter2@han.example.org"),
        ("address", "HAN_BASE_URL", "https://han.example.org:port"),
        ("accounts", "HAN_OIDC_URL", "https://"),
        ("database", "HAN_DATABASE_URL", "mysql://han:hunter2@db.example.org/han"),
        ("database", "HAN_DATABASE_URL", "postgresql://han:hunter2@db.example.org"),
        ("database", "HAN_DATABASE_URL", "postgresql://han:hunter2/x@db.example.org/han"),
        ("database", "HAN_DATABASE_URL", "postgresql://han:hunter2?x@db.example.org/han"),
        ("database", "HAN_DATABASE_URL", "postgresql://han:hunter2@[db.example.org/han"),
        ("engine", "HAN_BROKER_URL", "redis.example.org:6379"),
        ("engine", "HAN_BROKER_URL", "amqp://han:hunter2@queue.example.org"),
        ("engine", "HAN_EMAIL_FROM", "Health Alerts <han@example.org>"),
        ("operations", "HAN_HEARTBEAT_URL", "http://monitor.example.org/hunter2"),
    ],
)
def test_a_bad_value_is_named_and_its_password_is_not(read, module, name, value):
    with pytest.raises(ImproperlyConfigured, match=name) as raised:
        read(module, name, value)
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize(
    ("url", "host", "password"),
    [
        ("postgresql://han:a%2Fb%23c@db.example.org:5433/han?sslmode=verify-full", "db.example.org", "a/b#c"),
        ("postgres://han@%2Frun%2Fpostgresql/han", "/run/postgresql", ""),
        ("postgresql:///han", "", ""),
    ],
)
def test_the_usual_ways_to_name_a_database(read, url, host, password):
    database = read("database", "HAN_DATABASE_URL", url)["DATABASES"]["default"]
    assert (database["NAME"], database["HOST"], database["PASSWORD"]) == ("han", host, password)


def test_every_process_gets_the_same_secret_key_or_none_starts(monkeypatch, tmp_path):
    monkeypatch.setenv("HAN_HOME", str(tmp_path))
    monkeypatch.setenv("HAN_SECRET_KEY", " ")
    home.prepare()
    assert len(home.stored_secret_key()) >= 50

    (tmp_path / "secret_key").write_text("")
    with pytest.raises(ImproperlyConfigured, match="secret_key is empty"):
        home.prepare()
