from django.urls import reverse

from alerts.models import Alert
from tests.support.cascades import from_oklahoma, post

EVERYTHING = {"Update", "Cancel", "Error", "Forward"}


def offered(portal, person, alert):
    page = portal.client(person).get(reverse("alert_status", args=[alert.pk]))
    assert page.status_code == 200
    links = {kind: reverse("follow_up", args=[alert.pk, kind]) for kind in ("Update", "Cancel", "Error")}
    return {
        name for name, link in (links | {"Forward": reverse("forward", args=[alert.pk])}).items() if link in page.text
    }


def test_a_sent_alert_offers_only_what_would_be_allowed(portal, desk):
    alert, secret = (portal.release(desk.nurse, by=desk.author, sensitive=sensitive) for sensitive in (False, True))
    assert offered(portal, desk.author, alert) == offered(portal, desk.author, secret) == EVERYTHING
    assert offered(portal, portal.admin, secret) == EVERYTHING - {"Forward"}
    assert offered(portal, desk.approver, alert) == set()

    cancellation = portal.release(by=desk.author, msgType="Cancel", reference=alert.identifier)

    assert offered(portal, desk.author, alert) == offered(portal, desk.author, cancellation) == set()


def test_a_partners_alert_can_only_be_forwarded(portal, oklahoma):
    post(oklahoma, from_oklahoma())

    assert offered(portal, portal.admin, Alert.objects.get()) == {"Forward"}
