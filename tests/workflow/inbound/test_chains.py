"""A partner's chain reads the same on our pages in whatever order its messages arrive."""

from datetime import timedelta
from importlib import import_module
from itertools import permutations

import pytest
from django.apps import apps
from django.db import connection

from alerts.models import ChainPlace
from delivery.chain import Chain
from directory.merging import merge
from tests.support.cascades import follow_up, from_oklahoma, got, post
from tests.support.messages import SENT
from tests.support.reading import words_of

TO_OFFICERS = {"roles": ("Health Officer",), "jurisdictions": ("48453",), "levels": ("Local",)}


@pytest.fixture
def officer(portal):
    return portal.person(roles=["Health Officer"])


def messages():
    original = from_oklahoma()
    return [
        original,
        follow_up(original, "Update", "OK-2", sent=SENT + timedelta(minutes=5), **TO_OFFICERS),
        follow_up(original, "Cancel", "OK-3", sent=SENT + timedelta(minutes=9)),
    ]


@pytest.mark.parametrize("order", list(permutations(range(3))), ids=str)
def test_whoever_had_any_version_is_sent_the_cancellation_and_sees_it_marked(portal, oklahoma, officer, order):
    sent = messages()
    arrived = {n: post(oklahoma, sent[n]).alert for n in order}
    original, update, cancellation = (arrived[n] for n in range(3))

    assert all(Chain.of(alert).versions == [original, update, cancellation] for alert in arrived.values())
    for alert in (original, update):
        if officer in got(alert):
            assert officer in got(cancellation) and portal.recipient(alert, officer).ended
            assert "This alert has been cancelled" in words_of(portal.client().get(portal.link(alert, officer)))


def test_a_partners_update_stops_the_old_alert_for_someone_who_was_merged(portal, relay, clock, oklahoma, officer):
    original, update, _ = messages()
    alert, kept = post(oklahoma, original).alert, portal.person()
    portal.run()
    merge(portal.admin, kept, officer)

    post(oklahoma, update)
    relay.mails.clear()
    clock.advance(hours=2)

    assert relay.mails and all("Update OK-2" in mail.subject for mail in relay.mails)
    assert "replaced by an update" in words_of(portal.client().get(portal.link(alert, officer)))


def test_the_migration_stores_the_order_that_arrival_would_have(oklahoma, officer):
    original, update, cancellation = messages()
    for message in (update, from_oklahoma("OK-9"), cancellation, original, from_oklahoma(jurisdictions=("48201",))):
        post(oklahoma, message)
    stored = list(ChainPlace.objects.order_by("pk").values())
    ChainPlace.objects.all().delete()

    import_module("cascade.migrations.0002_chain_places").store_places(apps, connection.schema_editor())

    assert len(stored) == 5 and list(ChainPlace.objects.order_by("pk").values()) == stored
