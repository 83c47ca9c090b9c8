"""The pages of the archive, charts and readiness, and those for the public."""

from django.urls import reverse

from delivery.acknowledgements import acknowledge
from delivery.models import Attempt, Via
from directory.models import Organization
from public_alerts import withdrawals
from public_alerts.models import Publication
from tests.pages.awkward import LONG_EMAIL, LONG_WORD, SPANISH, WORDS


def test_every_report_and_public_page_is_accessible(portal, tour, relay):
    admin = portal.admin
    hospital = Organization.objects.create(name=f"{LONG_WORD} Hospital", jurisdiction_id="48453")
    officer = portal.person(roles=["Health Officer"], organization=hospital, email=LONG_EMAIL, family_name=LONG_WORD)
    staff = [officer, portal.person(devices=["email", {"kind": "sms", "problem": "invalid"}])]
    drills = [portal.send(staff, by=admin, status="Exercise", **WORDS) for _ in range(2)]
    for drill in drills:
        acknowledge(portal.recipient(drill, officer), Via.LINK)
    public = portal.send(staff, by=admin, public=True, translations=SPANISH, **WORDS)
    mistake = portal.send(staff, by=admin, public=True)
    withdrawals.withdraw(admin, mistake, take_down=True)
    attempt = Attempt.objects.filter(recipient__alert=public).earliest("pk")

    tour = tour("reports").be(admin)
    tour.explore(
        *map(reverse, ["archive", "audit_trail", "readiness"]),
        reverse("place_readiness", args=["48453"]),
        reverse("readiness_list", args=["48453", "troubled"]),
        reverse("alert_charts", args=[drills[0].pk]),
        reverse("manage_public", args=[public.pk]),
        reverse("attempt_as_sent", args=[public.pk, attempt.pk]),
    )
    tour.open(f"{reverse('archive')}?since=yesterday")
    tour.open(reverse("attempt_html", args=[public.pk, attempt.pk]))
    tour.be(None).open(reverse("public_alert", args=["en", Publication.objects.get(alert=mistake).pk]), 410)

    assert tour.shortcomings() == []
