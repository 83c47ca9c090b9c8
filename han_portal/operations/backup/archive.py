"""The backup file: a ZIP of `manifest.json`, `secret_key`, `tables/NAME.jsonl` and `files/...`."""

import hashlib
import json
import lzma
import re
import shutil
import stat
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO, Any

from django.utils import timezone

from foundation.errors import Refusal
from han_portal.operations.backup.tables import Row, Schema, Table

FORMAT = 1
MANIFEST, KEY, FILES = "manifest.json", "secret_key", "files/"
MAX_MANIFEST_BYTES = 64 * 2**20
_CHUNK = 2**20
_SAFE_NAME = re.compile(r"secret_key|tables/\w+\.jsonl|files(/(?!\.\.?(/|$))[^/\\:\x00-\x1f]{1,255})+")


def is_safe_name(name: str) -> bool:
    return bool(_SAFE_NAME.fullmatch(name))


def _is_folder(name: str) -> bool:
    """Whether this is a folder entry, which unpacking and repacking a backup adds. None is ever extracted."""
    return name in ("tables/", FILES) or (name.startswith(FILES) and name.endswith("/") and is_safe_name(name[:-1]))


class Writer:
    """Streams a backup, so the output may be a pipe. The file is not valid until `finish` writes the manifest."""

    def __init__(self, output: IO[bytes], schema: Schema) -> None:
        self._zip = zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
        self._manifest: dict[str, Any] = {"format": FORMAT, "made": timezone.now().isoformat()}
        self._manifest |= {"migrations": schema.migrations, "tables": {}, "sha256": {}}
        self.rows = 0

    def add(self, name: str, chunks: Iterable[bytes]) -> None:
        digest = hashlib.sha256()
        with self._zip.open(name, "w", force_zip64=True) as member:
            for chunk in chunks:
                digest.update(chunk)
                member.write(chunk)
        self._manifest["sha256"][name] = digest.hexdigest()

    def add_file(self, name: str, file: IO[bytes]) -> None:
        self.add(name, iter(partial(file.read, _CHUNK), b""))

    def add_table(self, table: Table) -> None:
        self.add(f"tables/{table.name}.jsonl", map(self._line, table.rows))
        self._manifest["tables"][table.name] = {"columns": table.columns, "last_id": table.last_id}

    def _line(self, row: Row) -> bytes:
        self.rows += 1
        return f"{json.dumps(row)}\n".encode()

    def finish(self) -> None:
        self._zip.writestr(MANIFEST, json.dumps(self._manifest, indent=1))

    def close(self) -> None:
        self._zip.close()


class Reader:
    """Reads a backup. The constructor reads the whole file, and refuses it if any part is missing or changed."""

    def __init__(self, source: IO[bytes]) -> None:
        if not zipfile.is_zipfile(source):
            raise Refusal(
                "The file is damaged, or is not a backup: it is not a whole ZIP file. "
                "If it was compressed or encrypted afterwards, undo that first."
            )
        with _refuse_if_damaged():
            self._zip = zipfile.ZipFile(source)
            members = [member for member in self._zip.infolist() if not _is_folder(member.filename)]
            self._names = [member.filename for member in members]
            for member in members:
                if stat.S_ISLNK(member.external_attr >> 16) or not (
                    member.filename == MANIFEST or is_safe_name(member.filename)
                ):
                    raise Refusal(f"The file holds {member.filename!r}, which has no place in a backup.")
            if MANIFEST not in self._names or self._zip.getinfo(MANIFEST).file_size > MAX_MANIFEST_BYTES:
                raise ValueError("it has no manifest")
            manifest = json.loads(self._zip.read(MANIFEST))
            if manifest["format"] != FORMAT:
                raise Refusal("The backup is from a later version of the portal. Upgrade this one first.")
            self._verify(manifest["sha256"])
            self.made = datetime.fromisoformat(manifest["made"])
            self.secret_key = self._zip.read(KEY).decode()
            self.schema = Schema([(app, name) for app, name in manifest["migrations"]])
            self.tables = [
                Table(name, list(facts["columns"]), int(facts["last_id"]), self._rows(f"tables/{name}.jsonl"))
                for name, facts in manifest["tables"].items()
            ]
            self.files = [name for name in self._names if name.startswith(FILES)]

    def _verify(self, digests: dict[str, str]) -> None:
        if sorted(self._names) != sorted([MANIFEST, *digests]):
            raise ValueError("its parts are not those that its manifest lists")
        for name, expected in digests.items():
            with self._zip.open(name) as member:
                if hashlib.file_digest(member, "sha256").hexdigest() != expected:  # type: ignore[call-overload]
                    raise ValueError(f"{name} has changed")

    def _rows(self, name: str) -> Iterator[Row]:
        with _refuse_if_damaged(), self._zip.open(name) as member:
            yield from map(json.loads, member)

    def extract_files(self, home: Path) -> None:
        for name in self.files:
            target = home / name
            target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            target.touch(mode=0o600, exist_ok=False)
            with self._zip.open(name) as member, target.open("wb") as file:
                shutil.copyfileobj(member, file)


@contextmanager
def _refuse_if_damaged() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError) as error:
        raise Refusal(f"The file is damaged, or is not a backup: {error}.") from None
    except (KeyError, TypeError, AttributeError):
        raise Refusal("The file is damaged, or is not a backup: its manifest cannot be read.") from None
