"""The hash chain, against real tampering with the database."""

import json
import threading
from datetime import timedelta

import pytest
from django.core.management import CommandError
from django.db import DatabaseError, connection, connections, transaction
from django.utils import timezone

from audit import sealing, verification
from audit.models import Entry, Seal
from audit.trail import record
from audit.verification import verify
from directory.access import PORTAL
from tests.support.commands import command
from tests.support.environment import ON_POSTGRESQL


def write(count=1):
    with transaction.atomic():
        return [
            record(PORTAL, "person.changed", None, name="Zoë", share=0.1, more={"b": 1, "a": []}).pk
            for _ in range(count)
        ]


def tamper(*statements):
    """As someone who owns the database, and so can lift its triggers."""
    with connection.cursor() as cursor:
        for table in ("audit_entry", "audit_seal"):
            for event in ("update", "delete"):
                cursor.execute(f"DROP TRIGGER IF EXISTS {table}_no_{event}{f' ON {table}' if ON_POSTGRESQL else ''}")
        for statement in statements:
            cursor.execute(statement)


def slip_in(**fields):
    return Entry.objects.create(**{"at": timezone.now(), "actor": "Nobody", "action": "right.granted"} | fields).pk


@pytest.fixture
def ids(portal, monkeypatch):
    """Five sealed entries, at the end of a chain that takes several batches."""
    monkeypatch.setattr(sealing, "BATCH", 2)
    monkeypatch.setattr(verification, "BATCH", 2)
    ids = write(5)
    portal.run_jobs("audit-seals")
    return ids


def test_an_honest_trail_verifies_and_says_what_is_not_yet_sealed(ids):
    sealed, first_head = Entry.objects.count(), sealing.head()
    write(3)
    output = command("verify_audit")
    assert f"intact.\nSealed: {sealed}\nNot yet sealed, and so not checked: 3\nHead: {first_head}\n" in output

    sealing.seal()
    result = json.loads(command("verify_audit", "--json", "--head", first_head))
    assert (result["intact"], result["sealed"], result["unsealed"]) == (True, sealed + 3, 0)
    assert result["head"] != str(first_head)


@pytest.mark.parametrize("model", [Entry, Seal])
def test_the_database_refuses_to_change_either_table(ids, model):
    for act in (model.objects.all().delete, lambda: model.objects.update(at=timezone.now())):
        with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
            act()


@pytest.mark.parametrize(
    "change",
    [
        "actor = 'Someone else'",
        "actor_id = 7",
        "action = 'person.added'",
        "subject_type = 'directory.person'",
        "subject_id = '7'",
        "details = '{}'",
        "at = '2020-01-01 00:00:00'",
    ],
)
def test_a_change_to_any_column_is_found(ids, change):
    tamper(f"UPDATE audit_entry SET {change} WHERE id = {ids[2]}")
    assert verify().problems == [f"Entry {ids[2]} was changed after it was sealed, or its seal was."]


def test_removed_entries_are_found_with_or_without_their_seals(ids):
    tamper(
        f"DELETE FROM audit_entry WHERE id IN ({ids[1]}, {ids[4]})", f"DELETE FROM audit_seal WHERE entry_id = {ids[1]}"
    )
    assert verify().problems == [f"1 sealed entry was removed before entry {ids[2]}.", f"Entry {ids[4]} was removed."]


def test_a_change_with_its_own_seal_recomputed_breaks_the_next(ids):
    before, seal = Seal.objects.get(entry_id=ids[1]), Seal.objects.get(entry_id=ids[2])
    tamper(f"UPDATE audit_entry SET actor = 'Someone else' WHERE id = {ids[2]}")
    entry = Entry.objects.values_list(*sealing.SEALED_FIELDS).get(pk=ids[2])
    forged = sealing.Head(before.position, before.digest).after(seal.at, entry)
    tamper(f"UPDATE audit_seal SET digest = '{forged.digest}' WHERE entry_id = {ids[2]}")
    assert verify().problems == [f"Entry {ids[3]} was changed after it was sealed, or its seal was."]


def test_an_entry_slipped_in_among_old_ones_is_found_and_never_sealed(portal, clock):
    gap, _ = write(2)
    tamper(f"DELETE FROM audit_entry WHERE id = {gap}")  # Such a gap as a rolled-back transaction leaves
    sealing.seal()
    clock.jump(hours=2)
    write()
    sealing.seal()

    slipped = slip_in(pk=gap)
    sealing.seal()
    assert verify().problems == [
        f"Entry {slipped} was inserted among entries that were already sealed, or its seal was removed."
    ]


def test_a_new_entry_with_an_old_date_is_found(ids):
    slipped = slip_in(at=timezone.now() - timedelta(days=3))
    write()
    sealing.seal()
    [problem] = verify().problems
    assert problem.startswith(f"Entry {slipped} is dated over an hour before")


@pytest.mark.parametrize("rewritten", [False, True])
def test_only_a_kept_head_shows_a_chain_cut_short_or_written_afresh(ids, rewritten):
    kept = sealing.head()
    tamper(f"DELETE FROM audit_entry WHERE id = {ids[4]}", f"DELETE FROM audit_seal WHERE entry_id = {ids[4]}")
    if rewritten:
        write(2)
        sealing.seal()
    assert "intact" in command("verify_audit")
    with pytest.raises(CommandError, match="cut short or rewritten"):
        command("verify_audit", "--head", kept)


def test_a_malformed_head_is_refused(portal):
    with pytest.raises(CommandError, match="64 hexadecimal digits"):
        command("verify_audit", "--head", "abc")


def test_a_second_sealer_gives_way(ids, monkeypatch):
    stale = sealing.head()
    write()
    sealing.seal()
    write()
    with monkeypatch.context() as racing:
        racing.setattr(sealing, "head", lambda: stale)
        sealing.seal()
    assert (verify().problems, verify().unsealed) == ([], 1)


def test_the_real_command_fails_on_a_tampered_trail(han):
    [pk] = write()
    sealing.seal()
    tamper(f"UPDATE audit_entry SET actor = 'Someone else' WHERE id = {pk}")
    done = han.run("verify_audit", "--json", check=False)
    assert (done.returncode, json.loads(done.stdout)["intact"]) == (1, False)
    assert f"Entry {pk} was changed" in done.stderr


@pytest.mark.skipif(not ON_POSTGRESQL, reason="SQLite has one writer, so its ids commit in order")
def test_an_entry_that_commits_after_later_ones_is_sealed_even_after_an_outage(committed, clock):
    written, may_commit, slow = threading.Event(), threading.Event(), []

    def long_release():
        with transaction.atomic():
            slow.extend(write())
            written.set()
            may_commit.wait(60)
        connections.close_all()

    thread = threading.Thread(target=long_release)
    thread.start()
    assert written.wait(60)
    [quick] = write()
    sealing.seal()
    may_commit.set()
    thread.join()

    clock.jump(days=1)
    assert (verify().problems, verify().unsealed) == ([], 1)
    sealing.seal()
    assert list(Seal.objects.order_by("-position").values_list("entry_id", flat=True)[:2]) == [slow[0], quick]
    assert (verify().problems, verify().unsealed) == ([], 0)
