"""Backing up, restoring, and moving to PostgreSQL. The source is the tests' database, so the two runs together try all
four ways between SQLite and PostgreSQL."""

import hashlib
import io
import json
import shutil
import sqlite3
import stat
import subprocess
import threading
import zipfile
from contextlib import closing

import psycopg2
import pytest
import requests
from django.conf import settings as django_settings
from django.core.management import CommandError
from django.db import connection, connections

from alerts import files
from alerts.drafts import discard_draft, save_draft
from audit import sealing
from foundation.errors import Refusal
from han_portal.operations.backup import archive
from tests.support.cascades import add_partner, from_oklahoma, post
from tests.support.commands import command
from tests.support.portal import ALERT
from tests.support.servers import free_port
from workflow.send import send_draft

# The thousands of jurisdictions would take Django most of a test to write out.
DUMP = ("dumpdata", "--exclude", "directory.jurisdiction")
AWKWARD = "Ébola ≥101°F \\N \t \"quoted\" %s 'single' 🦠"


@pytest.fixture
def history(committed, portal, relay):
    """A portal with a past. Returns an alert with an attachment, its recipient, and the id of a discarded draft."""
    nurse = portal.person(roles=["Health Officer"], description=AWKWARD)
    post(add_partner(), from_oklahoma())
    draft = save_draft(portal.admin, ALERT | {"message": AWKWARD, "recipients": [nurse.email]})
    files.store(draft, "map.txt", "text/plain", b"north\x00\xff")
    alert = send_draft(portal.admin, draft.pk)
    portal.run()
    discarded = save_draft(portal.admin, ALERT).pk
    discard_draft(portal.admin, discarded)
    sealing.seal()
    return alert, nurse, discarded


@pytest.fixture
def backup(history, tmp_path):
    command("backup", tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def contents(dump):
    """Django's own dump of every model, without the notes of the copying itself."""
    rows = [row for row in json.loads(dump) if not row["fields"].get("action", "").startswith("portal.")]
    return {json.dumps(row, sort_keys=True) for row in rows}


def repacked(backup, change):
    """A backup with other parts or another manifest, and checksums that agree with them."""
    with zipfile.ZipFile(backup) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    manifest = json.loads(parts.pop("manifest.json"))
    change(parts, manifest)
    manifest["sha256"] = {name: hashlib.sha256(content).hexdigest() for name, content in parts.items()}
    with zipfile.ZipFile(path := backup.with_name("repacked.zip"), "w") as new:
        for name, content in (parts | {"manifest.json": json.dumps(manifest)}).items():
            new.writestr(name, content)
    return path


def assert_goes_on(han, history, portal, tmp_path):
    """Old links and attachments work, the chain holds, no id is given twice, and the triggers are back."""
    alert, nurse, discarded = history
    assert contents(han.run(*DUMP).stdout) == contents(command(*DUMP))
    han.run("verify_audit")
    han.env["HAN_BASE_URL"] = base = f"http://127.0.0.1:{free_port()}"
    han.start("serve", "--no-engine", until="HAN Portal is at")
    link = base + portal.link(alert, nurse)
    assert "Acknowledged" in requests.post(link, timeout=120).text
    assert requests.get(f"{link}/files/{alert.attachments.get().pk}", timeout=120).content == b"north\x00\xff"
    (tmp_path / "alert.json").write_text(json.dumps(ALERT | {"recipients": [nurse.email]}))
    assert int(han.json("send", tmp_path / "alert.json")["identifier"].rpartition("-")[2]) == discarded + 1

    url = han.env["HAN_DATABASE_URL"]
    with closing(psycopg2.connect(url) if url else sqlite3.connect(f"{han.env['HAN_HOME']}/han.sqlite3")) as raw:
        for statement in ["DELETE FROM audit_entry", "UPDATE alerts_alert SET title = 'x'"]:
            with pytest.raises((psycopg2.IntegrityError, sqlite3.IntegrityError)):
                raw.cursor().execute(statement)
            raw.rollback()


def test_a_backup_restores_into_an_empty_home(history, backup, portal, new_han, tmp_path):
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    assert history[0].identifier in new_han.run("restore", backup).stdout.partition("under way")[2]
    key = tmp_path / "home/secret_key"
    assert (key.read_text(), stat.S_IMODE(key.stat().st_mode)) == (django_settings.SECRET_KEY, 0o600)
    assert_goes_on(new_han, history, portal, tmp_path)


def test_a_backup_goes_through_pipes_into_postgresql(history, han, new_han, postgres):
    def piped(runner, *args, **options):
        return subprocess.run(runner._line(args), env=runner.env, capture_output=True, check=True, **options).stdout

    new_han.env["HAN_DATABASE_URL"] = postgres.create("restored")
    assert b"Restored" in piped(new_han, "restore", "-", input=piped(han, "backup", "-"))
    assert contents(new_han.run(*DUMP).stdout) == contents(command(*DUMP))


def test_a_restore_that_fails_leaves_nothing_and_an_older_backup_is_upgraded(backup, new_han, tmp_path):
    def orphan(parts, manifest):
        parts["tables/directory_person.jsonl"] = b""

    def before_sessions(parts, manifest):
        manifest["migrations"].remove(["sessions", "0001_initial"])
        del parts["tables/django_session.jsonl"], manifest["tables"]["django_session"]

    assert "FOREIGN KEY" in new_han.run("restore", repacked(backup, orphan), check=False).stderr
    assert (tmp_path / "home/secret_key").read_text() != django_settings.SECRET_KEY
    new_han.run("restore", repacked(backup, before_sessions))
    with closing(sqlite3.connect(tmp_path / "home/han.sqlite3")) as raw:
        assert raw.execute("SELECT COUNT(*) FROM django_session").fetchone() == (0,)


def test_moving_from_sqlite_to_postgresql(history, portal, new_han, postgres, tmp_path):
    home = tmp_path / "home"
    if connection.vendor == "sqlite":
        shutil.copytree(django_settings.MEDIA_ROOT, home / "files")
        with closing(sqlite3.connect(home / "han.sqlite3")) as copy:
            connection.connection.backup(copy)
    else:
        command("backup", tmp_path / "backup.zip")
        new_han.run("restore", tmp_path / "backup.zip")
    new_han.env["HAN_DATABASE_URL"] = postgres.create("moved")
    with closing(sqlite3.connect(home / "han.sqlite3", isolation_level=None)) as running:
        running.execute("UPDATE directory_person SET language = 'too long' WHERE id = ?", [history[1].pk])
        assert "Stop it first" in new_han.run("move_to_postgresql", check=False).stderr
    refused = new_han.run("move_to_postgresql", check=False).stderr
    assert f"Row {history[1].pk} of directory_person does not fit" in refused
    with closing(sqlite3.connect(home / "han.sqlite3", isolation_level=None)) as mending:
        mending.execute("UPDATE directory_person SET language = ''")

    new_han.run("move_to_postgresql")

    assert sorted(path.name for path in home.iterdir()) == ["files", "han.sqlite3.moved", "secret_key"]
    assert_goes_on(new_han, history, portal, tmp_path)


def test_a_backup_is_of_one_moment_and_holds_up_no_sending(history, portal, tmp_path, monkeypatch):
    add_table, sent = archive.Writer.add_table, []

    def send():
        sent.append(portal.release(history[1]))
        connections.close_all()

    def interrupted(writer, table):
        add_table(writer, table)
        if table.name == "alerts_alert":
            (thread := threading.Thread(target=send)).start()
            thread.join()

    monkeypatch.setattr(archive.Writer, "add_table", interrupted)
    with open(json.loads(command("backup", tmp_path, "--json"))["file"], "rb") as file:
        recipients = next(table for table in archive.Reader(file).tables if table.name == "delivery_recipient")
        alerts = {row[recipients.columns.index("alert_id")] for row in recipients.rows}
    assert sent[0].recipients.exists() and sent[0].pk not in alerts and history[0].pk in alerts


def test_a_damaged_or_unsafe_file_is_refused(backup):
    whole = backup.read_bytes()
    assert "is whole" in command("restore", backup, "--check")
    middle = zipfile.ZipFile(backup).getinfo("tables/directory_jurisdiction.jsonl").header_offset + 500
    for damaged in [b"", b"Dear sir", whole[:-100], whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]]:
        with pytest.raises(Refusal, match="damaged"):
            archive.Reader(io.BytesIO(damaged))
    for name in ["../out", str(backup.parent / "out"), "files/../../out", "files//out", "files/..\\out", "han.sqlite3"]:
        with pytest.raises(CommandError, match="no place in a backup"):
            command("restore", repacked(backup, lambda parts, _, name=name: parts.update({name: b"x"})), "--check")
    for change, cause in [
        (lambda _, manifest: manifest["migrations"].append(["alerts", "0099_to_come"]), "later version"),
        (lambda _, manifest: manifest.update(format=2), "later version"),
        (lambda _, manifest: manifest.update(tables=7), "manifest cannot be read"),
        (lambda parts, _: parts.pop("secret_key"), "damaged"),
    ]:
        with pytest.raises(CommandError, match=cause):
            command("restore", repacked(backup, change), "--check")
    with zipfile.ZipFile(backup, "a") as added_to:
        added_to.writestr("files/extra", b"x")
    with pytest.raises(CommandError, match="not those that its manifest lists"):
        command("restore", backup, "--check")


def test_nothing_is_ever_written_over(history, backup, settings, tmp_path, monkeypatch):
    with pytest.raises(CommandError, match="never written over"):
        command("backup", backup)
    with pytest.raises(CommandError, match="is not empty: it holds"):
        command("restore", backup)
    settings.HAN_HOME = tmp_path
    with pytest.raises(CommandError, match="The database is not empty"):
        command("restore", backup)
    monkeypatch.setenv("HAN_SECRET_KEY", "another")
    with pytest.raises(CommandError, match="HAN_SECRET_KEY is not the key"):
        command("restore", backup)
    assert files.path_of(history[0].attachments.get()).exists()


def test_a_backup_that_lacks_an_attachment_says_so(history, tmp_path):
    files.path_of(history[0].attachments.get()).unlink()
    with pytest.raises(CommandError, match=r"was made, but lacks attachments .* \(1\)"):
        command("backup", tmp_path)
