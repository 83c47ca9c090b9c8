"""Cascade messages for tests, and the reference files that some of them read."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest
from lxml import etree

from cascade.formats import CascadeAlert, Envelope
from tests.support.environment import SHARED

TEXAS = "2.16.840.1.114222.4.1.48"
OKLAHOMA = "2.16.840.1.114222.4.1.40"
SENT = datetime(2026, 3, 2, 15, 4, 5, tzinfo=UTC)


def envelope(distribution_id="D-1", oid=TEXAS):
    return Envelope(distribution_id, f"{oid}@health.example.org", SENT)


def cascade_alert(identifier="TX-2026-17", oid=TEXAS, **changes):
    alert = CascadeAlert(
        envelope=envelope(f"D-{identifier}", oid),
        identifier=identifier,
        sender=oid,
        sender_name="Example State Health Department",
        sent=SENT,
        title="Measles exposure at a regional airport",
        message="Consider measles in anyone with fever ≥101°F and a rash.\n\nIsolate first, then call.",
        severity="Severe",
        delivery_time=60,
        acknowledge=True,
        sensitive=False,
        status="Exercise",
        roles=("Health Officer",),
        jurisdictions=("40109",),
        levels=("Local",),
    )
    return replace(alert, **changes)


def shared_file(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is not here")
    return path


def assert_officially_valid(data):
    """Check a document against the OASIS schemas; EDXL's does not look inside its payload, so that goes separately."""
    schemas = {
        "urn:oasis:names:tc:emergency:EDXL:DE:1.0": "EDXL-DE_Schema_v1.0.xsd",
        "urn:oasis:names:tc:emergency:cap:1.1": "CAP-v1.1.xsd",
        "urn:oasis:names:tc:emergency:cap:1.2": "CAP-v1.2.xsd",
    }
    root = etree.fromstring(data)
    for element in {root, *root.iter("{*}alert")}:
        name = schemas[etree.QName(element).namespace]
        etree.XMLSchema(file=str(shared_file(f"schemas/{name}"))).assertValid(element)
