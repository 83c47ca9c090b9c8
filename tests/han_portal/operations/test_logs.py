"""Logs say where and what kind, never whose link or which words."""

import io
import json
import logging

import pytest
from django.test import Client

from foundation.logs import Formatter, JsonFormatter, without_secrets


@pytest.fixture(params=[Formatter, JsonFormatter])
def log(request, caplog):
    caplog.set_level(logging.INFO, "han_portal.requests")
    handler = logging.StreamHandler(io.StringIO())
    handler.setFormatter(request.param())
    logging.getLogger().addHandler(handler)
    yield handler
    logging.getLogger().removeHandler(handler)


def test_a_crash_on_a_recipients_page_logs_neither_the_link_nor_the_alert(portal, log, monkeypatch):
    nurse = portal.person()
    alert = portal.release(nurse, title="Ricin found")
    link, client = portal.link(alert, nurse), Client(raise_request_exception=False)

    def crash(*args, **kwargs):
        raise ValueError(alert.title)

    client.get(link + "-mangled/by/a/scanner")
    client.get("/directory/", {"q": "Ricin"})
    monkeypatch.setattr("delivery.views.recipient.render", crash)
    assert client.get(link).status_code == 500

    text = log.stream.getvalue()
    assert "Ricin" not in text and link[-16:] not in text
    assert "builtins.ValueError" in text and "in crash" in text
    if isinstance(log.formatter, JsonFormatter):
        *_, last = map(json.loads, text.splitlines())
        assert {"level": "INFO", "message": "GET /a/<slug:token>", "status": 500}.items() <= last.items()
    else:
        assert "GET /a/<slug:token> status=500" in text


@pytest.mark.parametrize(
    ("line", "logged"),
    [
        ("Not Found: /A/00002axSECRET", "Not Found: /A/…"),
        ("Forbidden: /twilio/calls/step/1:SECRET-x", "Forbidden: /twilio/calls/step/…"),
        ("Forbidden: /twilio/texts/status/12.SECRET", "Forbidden: /twilio/texts/status/…"),
        ("/accounts/set-password/4-SECRET/", "/accounts/set-password/…/"),
        ("Cannot connect to redis://:SEC@RET@redis:6379/0", "Cannot connect to redis://…@redis:6379/0"),
        ("Error handling request /accounts/login/?next=%2Fa%2FSECRET", "Error handling request /accounts/login/?…"),
        ("Authorization: Bearer SECRET", "Authorization: Bearer …"),
        ("Is the server running? Ask it@example.org", "Is the server running? Ask it@example.org"),
    ],
)
def test_secrets_are_cut_from_any_line(line, logged):
    assert without_secrets(line) == logged
