"""Slips that are easy to make while following the deployment guide."""

import gzip
import io
import ssl
import zipfile

import pytest
import trustme
from django.core.management import CommandError

from han_portal.operations.checks.base_url import address
from han_portal.operations.checks.certificates import certificates
from tests.support.commands import command


def test_a_missing_folder_does_not_become_the_backups_name(tmp_path):
    with pytest.raises(CommandError, match="There is no folder"):
        command("backup", f"{tmp_path}/backups/")
    assert list(tmp_path.iterdir()) == []


def test_a_private_authority_leads_to_its_setting(settings, new_website, tmp_path):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    trustme.CA().issue_cert("127.0.0.1").configure_cert(context)
    settings.HAN_BASE_URL = new_website(tls=context).url
    assert "HAN_DOCTOR_CA_FILE" in certificates().advice

    settings.HAN_DOCTOR_CA_FILE = str(tmp_path / "misspelt.pem")
    assert "misspelt.pem" in address().summary


def packed_again(content):
    """As a file manager does it, with an entry for each folder."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
        for folder in ("tables", "files"):
            new.mkdir(folder)
        for name in old.namelist():
            new.writestr(name, old.read(name))
    return packed.getvalue()


def test_a_backup_that_was_handled_on_its_way(committed, tmp_path):
    command("backup", file := tmp_path / "han.zip")
    content = file.read_bytes()

    file.write_bytes(packed_again(content))
    assert "is whole" in command("restore", "--check", file)
    for changed in (gzip.compress(content), content.decode("latin-1").encode("utf-16"), b""):
        file.write_bytes(changed)
        with pytest.raises(CommandError, match="If it was compressed or encrypted"):
            command("restore", "--check", file)
