import logging
import sys
from datetime import timedelta

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import IntegrityError, transaction
from django.http import HttpResponse
from django.urls import path

from audit.models import Entry
from directory.models import OrganizationType
from foundation import downloads, group_commit, jobs, safe_csv, text
from foundation.logs import Formatter
from foundation.models import JobRun
from foundation.smtp_address import RelayAddress
from han_portal.urls import urlpatterns as portal_routes
from tests.support.database import at_once

urlpatterns = [path("forgotten/", lambda request: HttpResponse("secret")), *portal_routes]


def test_a_view_with_no_rule_is_refused_even_to_an_admin(people, settings):
    settings.ROOT_URLCONF = __name__
    assert people.client(people.admin).get("/forgotten/").status_code == 403


@pytest.mark.parametrize("change", [lambda: Entry.objects.update(actor="x"), lambda: Entry.objects.all().delete()])
def test_the_database_keeps_the_audit_trail_append_only(database, change):
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        change()


def test_a_job_has_one_turn_at_a_time_and_its_failure_is_recorded(clock, monkeypatch):
    job = jobs.Job("failing", lambda: 1 / 0, every=timedelta(seconds=10))
    monkeypatch.setattr(jobs, "all_jobs", lambda: [job])
    assert jobs.claim_due_jobs() == [job]
    jobs.run_soon("failing")
    assert jobs.claim_due_jobs() == []
    clock.jump(seconds=50)
    assert jobs.claim_due_jobs() == [job]

    jobs.run_job(job)
    assert (JobRun.objects.get().error, jobs.claim_due_jobs()) == ("ZeroDivisionError", [])
    jobs.run_soon("failing")
    assert jobs.claim_due_jobs() == [job]


def test_log_lines_hold_no_token_and_no_errors_message():
    try:
        raise ValueError("zqx".upper())
    except ValueError:
        record = logging.LogRecord("x", 40, "", 0, "Failed: %s", ("/a/00001fxAbCdEfGh12345678",), sys.exc_info())
    line = Formatter().format(record)
    assert "ValueError" in line
    assert "ZQX" not in line
    assert "AbCd" not in line


@pytest.mark.parametrize("cell", ["=1+1", "+15125550101", " @SUM(A1)", "\t=1", "'=already", "-"])
def test_no_cell_can_run_as_a_formula_and_each_reads_back(cell):
    assert safe_csv.escape_formula(cell) == f"'{cell}"
    assert safe_csv.unescape_formula(safe_csv.escape_formula(cell)) == cell


def test_writes_that_share_a_commit_succeed_and_fail_each_by_itself(committed):
    def attempt(n):
        def work():
            OrganizationType.objects.create(name=f"#{n}")
            if n % 2:
                raise ValueError(n)

        try:
            group_commit.commit(work)
        except ValueError as error:
            return error.args[0]
        return OrganizationType.objects.filter(name=f"#{n}").exists()

    assert at_once(12, attempt) == [n if n % 2 else True for n in range(12)]
    assert OrganizationType.objects.filter(name__startswith="#").count() == 6


def test_counts_agree_with_their_nouns_and_cut_text_says_so():
    assert [text.counted(n, "person", "people") for n in (0, 1, 1200)] == ["0 people", "1 person", "1,200 people"]
    assert text.counted(2, "alert") == "2 alerts"
    assert [text.truncate(word, 5) for word in ("mumps", "measles")] == ["mumps", "meas…"]


def test_a_download_keeps_its_name_and_every_part_even_after_many_empty_ones():
    answer = downloads.csv_download([*[""] * 1500, "Peña\r\n"], 'a "b".csv')
    assert answer.getvalue() == "\ufeffPeña\r\n".encode()
    assert answer["Content-Disposition"] == r'attachment; filename="a \"b\".csv"'


@pytest.mark.parametrize("sign", "/?#")
def test_a_relay_password_with_a_bare_sign_is_refused_rather_than_read_as_the_host(sign):
    with pytest.raises(ImproperlyConfigured, match="In a password, write"):
        RelayAddress.from_url(f"smtp+tls://han:2468{sign}x@relay.example.org")
    address = RelayAddress.from_url(f"smtp+tls://han:2468%{ord(sign):X}x@relay.example.org")
    assert (address.host, address.port, address.password) == ("relay.example.org", 587, f"2468{sign}x")
