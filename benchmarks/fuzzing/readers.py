"""Each reader's seeds, and what must be true of whatever it accepts.

The code under test is imported in each constructor: by then coverage is instrumented, and the scratch portal is set up.
"""

import io
import json
import os
import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar

import django
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import transaction

from benchmarks.fuzzing import damage

if TYPE_CHECKING:
    from directory.imports.report import Report

_COUNTIES = ("06001", "40109", "40143", "48029", "48123", "48453")
_UNSTORABLE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


class Reader(ABC):
    watched: ClassVar[tuple[str, ...]]
    """The packages whose coverage guides the search."""
    needs_portal = False
    seeds: list[bytes]

    @abstractmethod
    def damage(self, data: bytes, rng: Random) -> bytes: ...

    @abstractmethod
    def check(self, data: bytes) -> bool:
        """True if it is accepted, and False if refused with the reader's own error. Any exception is a finding."""


class Xml(Reader):
    watched = ("cascade",)

    def __init__(self) -> None:
        from cascade import formats
        from tests.cascade.formats import mutation

        self.formats, self.mutation, self.seeds = formats, mutation, mutation.originals()

    def damage(self, data: bytes, rng: Random) -> bytes:
        return rng.choice((self.mutation.mutated, damage.xml))(data, rng)

    def check(self, data: bytes) -> bool:
        try:
            message = self.formats.read_message(data).message
        except self.formats.MessageError:
            return False
        assert self.mutation.is_read(data), "It is read, but cannot be inspected."
        key = self.formats.message_key(message)
        assert key.identifier, "It has no identifier to be known by."
        assert key.content_hash == self.formats.inspect_message(data)["contentHash"], "Its key differs between reads."
        return True


class Sms(Reader):
    watched = ("delivery", "foundation")
    options = ("Yes", "No", "Not today")

    def __init__(self) -> None:
        from delivery.telephony import reply_parser

        self.parse = reply_parser.parse_reply
        texts = ("123456", "OK 123-456 thanks", "123 456 2", "123456 Not today", "STOP", "help", "١٢٣٤٥٦", "12345")
        self.seeds = [text.encode() for text in texts]

    def damage(self, data: bytes, rng: Random) -> bytes:
        return damage.text_message(data, rng)

    def check(self, data: bytes) -> bool:
        reply = self.parse(text := data.decode(errors="replace"))
        digits = "".join(str(unicodedata.digit(character, "")) for character in text)
        assert re.fullmatch("([0-9]{6})?", reply.code), f"{reply.code!r} is not a code."
        assert reply.code in digits, f"The code {reply.code} is not in {text!r}."
        assert not (reply.keyword and (reply.code or digits)), f"{text!r} is more than a keyword."
        answer = reply.answer_among(self.options)
        assert answer is None or str(answer + 1) in digits or re.search("yes|no", reply.rest), f"{text!r} is no answer."
        return bool(reply.keyword or reply.code)


class _InPortal(Reader):
    needs_portal = True

    def __init__(self) -> None:
        os.environ["DJANGO_SETTINGS_MODULE"] = "han_portal.settings"
        django.setup()
        # Every import first indexes all the places, which with the nation's counties takes most of its time.
        counties = apps.get_model("directory.Jurisdiction").objects.filter(code__regex="^[0-9]{5}$")
        counties.exclude(code__in=_COUNTIES).delete()

    def check(self, data: bytes) -> bool:
        with transaction.atomic():
            accepted = self.store(data)
            transaction.set_rollback(True)
        return accepted

    @abstractmethod
    def store(self, data: bytes) -> bool:
        """Does the work of `check`, in a transaction that is then rolled back."""


def _assert_storable(*labels: str) -> None:
    """Fails on stored text that SQLite accepts but PostgreSQL, or an XML document, would refuse."""
    for model in map(apps.get_model, labels):
        for row in model.objects.values():
            for name, value in row.items():
                if isinstance(value, str):
                    longest = model._meta.get_field(name).max_length
                    assert len(value) <= (longest or len(value)), f"{model.__name__}.{name} is too long: {value!r}"
                    assert not _UNSTORABLE.search(value), (
                        f"{model.__name__}.{name} holds a control character: {value!r}"
                    )


def _check_import_is_idempotent(load: Callable[[bytes], "Report"], data: bytes) -> bool:
    from foundation.errors import Invalid

    try:
        load(data)
    except Invalid as refusal:
        str(refusal).encode()
        return False
    _assert_storable("directory.Person", "directory.Device", "directory.Organization", "directory.OrganizationType")
    again = load(data)
    assert not again.changes_anything, f"The same file changes something again: {again.lines}"
    return True


class Roster(_InPortal):
    watched = ("directory",)

    def __init__(self) -> None:
        super().__init__()
        from tests.directory.imports import files

        self.load = files.load
        other = "Name,E-mail,Role 1,Role 2,County,State,Phone,Ext,Cell,Home\n"
        other += '"Sample, Pat",pat@example.org,Health Officer,,Travis,TX,512-555-0100,12,512-555-0101,512-555-0102\n'
        other += "LEE EXAMPLE,Lee <lee@example.org>,,HAN Coordinator,Tulsa County,OK,,,(918) 555-0103,\n"
        self.seeds = [files.CLEAN.encode(), other.encode()] * 8
        self.seeds += [files.xlsx({"People": files.ROWS}), files.xls(files.ROWS), files.ods(files.ROWS)]

    def damage(self, data: bytes, rng: Random) -> bytes:
        return damage.table(data, rng)

    def store(self, data: bytes) -> bool:
        return _check_import_is_idempotent(self.load, data)


class Dsml(_InPortal):
    watched = ("directory",)

    def __init__(self) -> None:
        super().__init__()
        from directory.access import PORTAL
        from directory.imports.dsml.export import export_dsml
        from directory.imports.dsml.partner_import import import_dsml
        from tests.cascade.formats.mutation import mutated
        from tests.directory.imports import files
        from tests.directory.imports import partner_files as theirs

        self.mutated = mutated
        self.load = lambda data: import_dsml(PORTAL, data, theirs.OKLAHOMA)
        with transaction.atomic():
            files.load(files.CLEAN.replace("48029", "40109").replace("48453", "40143"))
            ours = export_dsml(PORTAL).replace(b"2.999.48", theirs.OKLAHOMA.encode())
            transaction.set_rollback(True)
        sam, tulsa = "sam@example.org", "ou=Tulsa Health,dc=example,dc=org"
        entries = [
            theirs.organization("Tulsa Health", alertingJurisdictions=["40143"], externalUID="1", description="Open"),
            theirs.organization("Example Clinic", primaryOrganizationType="Hospital", externalUID="2"),
            theirs.person(sam, roles=["Health Officer"], organizations=tulsa, preferredLanguage="Spanish"),
            theirs.person("kim@example.org", displayName="Dr Kim", externalUID="3", title="Nurse"),
            theirs.phone(sam, "0100", pin="12", rank="1", coverage="After Hours", deviceName="Desk"),
            theirs.phone(sam, "0101", deviceType="Pager", emailAddress="pager@example.org"),
        ]
        self.seeds = [ours, theirs.document(*entries)]

    def damage(self, data: bytes, rng: Random) -> bytes:
        return rng.choice((self.mutated, damage.xml, damage.xml))(data, rng)

    def store(self, data: bytes) -> bool:
        return _check_import_is_idempotent(self.load, data)


class AlertFile(_InPortal):
    """Goes through `han send`, so that what the reader accepts must also be stored and released."""

    watched = ("alerts", "directory")
    plain: ClassVar[dict[str, Any]] = {
        "title": "Measles",
        "message": "Isolate first.\n\nThen **call**.",
        "severity": "Severe",
        "deliveryTime": 60,
        "acknowledge": True,
        "sensitive": False,
        "status": "Exercise",
        "role": ["Health Officer"],
    }
    extras: ClassVar[dict[str, Any]] = {
        "jurisdiction": ["48029"],
        "jurisdictionLevel": ["Local"],
        "recipients": ["max@example.org"],
        "organization": ["Example Clinic"],
        "organizationType": [1],
        "group": [],
        "broadcast": True,
        "msgType": "Update",
        "reference": "x",
        "programType": "Health Alert",
        "dissemination": "Share it.",
        "responseOptions": ["Yes", "No"],
        "callDown": 1,
        "thread": True,
        "public": True,
        "certainty": "Likely",
        "expires": "2999-01-31T17:00:00-06:00",
        "translations": {"es": {"title": "Sarampión", "message": "Aísle."}},
        "audiences": [{"role": ["Chief Epidemiologist"], "deliveryTime": 1440, "acknowledge": False}],
    }

    def __init__(self) -> None:
        super().__init__()
        from tests.directory.imports import files

        files.load(files.CLEAN)
        self.file = Path(os.environ["HAN_HOME"]) / "alert.json"
        fuller = self.plain | {key: self.extras[key] for key in ("translations", "audiences", "responseOptions")}
        self.seeds = [json.dumps(alert).encode() for alert in (self.plain, fuller)]

    def damage(self, data: bytes, rng: Random) -> bytes:
        return damage.json_file(data, rng, self.extras)

    def store(self, data: bytes) -> bool:
        from alerts.attributes import attributes_of, read_attributes
        from alerts.models import Alert

        self.file.write_bytes(data)
        try:
            call_command("send", str(self.file), stdout=io.StringIO())
        except CommandError:
            assert not Alert.objects.exists(), "It was refused, but something was stored."
            return False
        _assert_storable("alerts.Alert")
        alert = Alert.objects.get()
        for name, value in read_attributes(attributes_of(alert), complete=True).items():
            assert value == getattr(alert, name), f"{name} reads back as {value!r}, not {getattr(alert, name)!r}."
        return True


READERS: dict[str, type[Reader]] = {"xml": Xml, "roster": Roster, "dsml": Dsml, "sms": Sms, "alert": AlertFile}
