"""Looking up attempts by channel: the right rows, through the partial indexes."""

import pytest
from django.db import connection
from django.utils import timezone

from delivery.models import NON_EMAIL_CHANNELS, Attempt, Outcome, not_email, on_channels

NUMBER = "+15125550100"


def attempt(channel, address=NUMBER, outcome=Outcome.DELIVERED):
    return Attempt(
        recipient_id=1,
        channel=channel,
        address=address,
        is_home=False,
        round=1,
        started_at=timezone.now(),
        outcome=outcome,
    )


def test_a_channel_is_selected_wherever_its_name_sorts(portal):
    Attempt.objects.bulk_create(map(attempt, ["app", "email", "fax", "sms"]))
    found = Attempt.objects.filter(on_channels(["app", "sms"]))
    assert sorted(found.values_list("channel", flat=True)) == ["app", "sms"]


@pytest.mark.parametrize("others", [["fax", "sms"], ["app", "fax", "sms"]])
def test_the_condition_of_the_indexes_covers_every_channel_but_email(portal, others):
    Attempt.objects.bulk_create(map(attempt, ["email", *others]))
    assert sorted(Attempt.objects.filter(not_email(others)).values_list("channel", flat=True)) == others


@pytest.mark.parametrize("channels", [NON_EMAIL_CHANNELS, ["sms", "voice"], ["sms"]])
@pytest.mark.parametrize(
    ("index", "lookup"), [("by_number", {"address": NUMBER}), ("unsettled", {"outcome": Outcome.ACCEPTED})]
)
def test_every_channel_but_email_is_looked_up_by_index(portal, channels, index, lookup):
    Attempt.objects.bulk_create(attempt("sms", f"+1512556{n:04}") for n in range(1000))
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET LOCAL enable_seqscan = off")
    assert index in Attempt.objects.filter(on_channels(channels), **lookup).explain()
