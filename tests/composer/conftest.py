import pytest
from django.urls import reverse

from tests.composer.composer import Composer


@pytest.fixture
def sender(portal):
    return portal.person(at="48", rights=["send"], devices=["email", "sms"])


@pytest.fixture
def composer(portal, sender):
    return Composer(portal.client(sender))


@pytest.fixture
def follow(portal, sender):
    def open_follow_up(alert, msg_type, by=sender):
        return Composer(portal.client(by), reverse("follow_up", args=[alert.pk, msg_type]))

    return open_follow_up
