"""Our portal at a real hub, and the partners that it meets there."""

import pytest

from tests.support.database import AGENCY
from tests.support.messages import OKLAHOMA, cascade_alert

OURS = AGENCY["oid"]
NATIONAL = "2.16.840.1.114222.4.1.1"
LOUISIANA = "2.16.840.1.114222.4.1.22"


def from_oklahoma(identifier="OK-1", oid=OKLAHOMA, **changes):
    """An alert for Travis County's health officer."""
    usual = {"sender_name": "Neighbor State Health Department", "jurisdictions": ("48453",)}
    return cascade_alert(identifier, oid, **usual | changes)


def follow_up(original, msg_type, identifier, **changes):
    """With no audience of its own, unless the changes give one."""
    usual = {"msg_type": msg_type, "references": (original.reference,), "title": f"{msg_type} {identifier}"}
    nobody = {"roles": (), "jurisdictions": (), "levels": ()}
    return from_oklahoma(identifier, **{"oid": original.sender} | usual | nobody | changes)


def add_partner(oid=OKLAHOMA, area="40", name="Neighbor State Health Department", **fields):
    """A partner as a sync leaves it."""
    from cascade.models import Partner

    return Partner.objects.create(oid=oid, name=name, area_id=area, **{"is_listed": True, "is_capable": True} | fields)


def post(partner, message):
    """Hands the portal a message, or bytes, as from this authenticated partner."""
    from cascade.formats import write_message
    from workflow.inbound.processor import receive

    return receive(partner, message if isinstance(message, bytes) else write_message(message))


def notices():
    """The portal's queued emails about itself, as (address, subject, body)."""
    from directory.models import Notice

    return list(Notice.objects.order_by("pk").values_list("address", "subject", "body"))


def got(alert):
    """The people to whom an alert, or the one in a receipt, is addressed."""
    return {recipient.person for recipient in getattr(alert, "alert", alert).recipients.all()}


@pytest.fixture
def oklahoma(portal, settings):
    """A capable partner, on an Exchange that is set up and cannot be called."""
    from cascade.client import ExchangeSettings

    settings.HAN_EXCHANGE = ExchangeSettings(address="https://127.0.0.1", certificate="/no/certificate/so/no/call")
    return add_partner()


@pytest.fixture
def us_at_hub(hub, settings):
    """Connects the portal to the hub, by File Exchange."""
    member = hub.enrol(OURS, AGENCY["name"], AGENCY["state"], domain=AGENCY["domain"])
    settings.HAN_EXCHANGE = member.settings()
    return member
