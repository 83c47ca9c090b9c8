"""Content hashes are stored, so each must stay what earlier releases computed. No two fields here hold one value."""

from datetime import UTC, datetime

import pytest

from cascade.formats import Area, CapAlert, Info, Pair, Reference, Resource, message_key
from tests.support.messages import cascade_alert, envelope


def named(*names):
    return {name: f"the {name}" for name in names}


def listed(*names):
    return {name: (f"first of {name}", f"second of {name}") for name in names}


def pairs(*names):
    return {name: (Pair(name=f"a name in {name}", value=f"a value in {name}"),) for name in names}


def day(n):
    return datetime(2026, 3, n, tzinfo=UTC)


INFO = Info(
    **named("event", "language", "urgency", "severity", "certainty", "audience", "sender_name", "headline"),
    **named("description", "instruction", "web", "contact"),
    **listed("categories", "response_types"),
    **pairs("event_codes", "parameters"),
    effective=day(2),
    onset=day(3),
    expires=day(4),
    resources=(Resource(**named("description", "mime_type", "uri", "digest"), size=4, data=b"data"),),
    areas=(Area(**named("description", "altitude", "ceiling"), **listed("polygons", "circles"), **pairs("geocodes")),),
)
CAP = CapAlert(
    **named("identifier", "sender", "status", "scope", "msg_type", "source", "restriction", "addresses", "note"),
    **named("incidents", "sent_as_written"),
    **listed("codes"),
    sent=day(1),
    references=(Reference(**named("sender", "identifier", "sent")),),
    infos=(INFO, Info(event="Only an event")),
)
MESSAGES = {
    "cap": CAP,
    "alert": cascade_alert(),
    "acknowledgement": cascade_alert().acknowledgement(envelope()),
    "report": cascade_alert().report(envelope(), targeted=12, reached=11, confirmed=9),
}
HASHES = {
    "cap": "9b4d2abecd5331c7b79f22a112315d8cbb1356c7dc9a82140f553172849dcee5",
    "alert": "8a6f843785e0c0fc41eed67425e6fac35a7b2084091957000f7917faff1d9b9d",
    "acknowledgement": "082bad45bda4c2cd4ba8df16928342bb8f0bb52fa4e361668a75613ba72e80c3",
    "report": "68ef3b7e0e86efb76959914f8c46f205c1af6c91d7622b62157785b86acf3b1f",
}


@pytest.mark.parametrize("name", MESSAGES)
def test_a_hash_is_what_earlier_releases_stored(name):
    assert message_key(MESSAGES[name]).content_hash == HASHES[name]
