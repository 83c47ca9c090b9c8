"""One row that fails holds up no other row of a periodic job, and is logged without an alert's words."""

import pytest
from django.db import OperationalError

from archive import search_index
from archive.models import SearchText
from directory import system_email
from directory.models import Notice
from foundation.jobs import run_all_then_raise, skipping_on_error
from foundation.logs import Formatter


def test_every_error_is_logged_without_the_alerts_words(portal, relay, caplog):
    alerts = [portal.release(to=portal.person(), title="Secret outbreak") for _ in range(2)]

    def fail(alert):
        raise ValueError(alert.title)

    with pytest.raises(ValueError, match="Secret"):
        run_all_then_raise(alerts, fail)
    lines = [Formatter().format(record) for record in caplog.records if record.name == "foundation.jobs"]
    assert [f"Alert {alert.pk}\n" in line for alert, line in zip(alerts, lines, strict=True)] == [True, True]
    assert "Secret" not in "".join(lines)


def test_a_bad_row_is_skipped_but_an_outage_is_not(caplog):
    with skipping_on_error("Bounce", 7):
        raise KeyError
    assert caplog.messages == ["Bounce 7 was skipped"]
    with pytest.raises(OperationalError), skipping_on_error("Bounce", 8):
        raise OperationalError


def test_a_notice_that_cannot_be_written_waits_and_the_next_is_sent(portal, relay, monkeypatch):
    write = system_email.automatic_mail
    monkeypatch.setattr(system_email, "automatic_mail", lambda *args: 1 / 0 if "odd" in args[1] else write(*args))
    system_email.notify(["odd@example.org", "nurse@example.org"], "Hello", "Hello.")
    portal.run_jobs("notices")
    assert [mail.to for mail in relay.mails] == ["nurse@example.org"]
    assert Notice.objects.get().tries == 1


def test_an_alert_that_cannot_be_indexed_keeps_no_other_out_of_the_index(portal, relay, monkeypatch):
    odd, usual = (portal.release(to=portal.person()) for _ in range(2))
    monkeypatch.setattr(search_index, "_searchable_text", lambda alert: 1 / 0 if alert == odd else "words")
    with pytest.raises(ZeroDivisionError):
        portal.run_jobs("archive-index")
    assert SearchText.objects.get().alert == usual
