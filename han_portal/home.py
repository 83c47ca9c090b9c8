"""HAN_HOME: the folder for the SQLite file, the generated secret key and attachments."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

SQLITE_FILE = "han.sqlite3"


def path() -> Path:
    return Path(os.environ.get("HAN_HOME", "").strip() or "~/.han-portal").expanduser().resolve()


def stored_secret_key() -> str:
    file = path() / "secret_key"
    return file.read_text().strip() if file.exists() else ""


def prepare() -> None:
    """Readies this process to load the settings: makes the folder and the key if they are missing."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "han_portal.settings")
    path().mkdir(mode=0o700, parents=True, exist_ok=True)
    if not os.environ.get("HAN_SECRET_KEY", "").strip() and not stored_secret_key():
        # Linking a finished file means that processes starting together all end up with the same key.
        with tempfile.NamedTemporaryFile("w", dir=path()) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.link(draft.name, path() / "secret_key")
        if (
            not stored_secret_key()
        ):  # Otherwise each process would make up its own key, and no sign-in or link would work.
            raise ImproperlyConfigured(f"{path() / 'secret_key'} is empty. Take it from a backup, or delete it.")
