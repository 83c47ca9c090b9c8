"""The pages on which an alert is written, approved, followed and read."""

import io
from datetime import time, timedelta

from django.urls import reverse
from django.utils import timezone

from alerts.attachments import attach
from alerts.drafts import save_draft
from delivery.acknowledgements import acknowledge
from delivery.models import Via
from reports.threads.thread import Thread
from tests.pages.awkward import LONG_EMAIL, LONG_WORD, SPANISH, WORDS
from tests.support.portal import ALERT
from workflow.approval.approval_requests import request_approval
from workflow.approval.policy import set_policy
from workflow.forward import save_forward
from workflow.schedules.recurrence import Plan
from workflow.schedules.scheduling import schedule_draft
from workflow.send import send_draft


def test_every_page_of_an_alert_is_accessible(portal, tour, relay, oklahoma):
    admin = portal.admin
    deputy = portal.person(roles=["HAN Coordinator"], rights=["send"])
    officer = portal.person(roles=["Health Officer"], alternates=[deputy], email=LONG_EMAIL, family_name=LONG_WORD)
    staff = [officer, deputy, portal.person(devices=[])]

    def draft(author, **attributes):
        made = save_draft(author, ALERT | WORDS | {"recipients": [person.email for person in staff]} | attributes)
        attach(author, made.pk, f"{LONG_WORD}.txt", io.BytesIO(b"Isolate first."))
        return made

    first = send_draft(admin, draft(admin, thread=True, responseOptions=["We have cases", LONG_WORD]).pk)
    secret = portal.send(staff, by=admin, sensitive=True)
    public = portal.send(staff, by=admin, acknowledge=False, public=True, jurisdiction=["48453", "40109"])
    call_down = portal.send(staff, by=admin, status="Exercise", callDown=1, responseOptions=["I can come", "I cannot"])
    acknowledge(portal.recipient(first, deputy), Via.LINK, answer=0)
    Thread.of(admin, first).post(f"Ask {LONG_EMAIL}")
    neighbours = {"jurisdiction": ["40109"], "deliveryTime": 1440, "acknowledge": False}
    rich = draft(admin, public=True, jurisdiction=["48453"], translations=SPANISH, audiences=[neighbours])
    outdated = portal.send(staff, by=admin)
    repeat = send_draft(admin, save_forward(admin, outdated.pk, {"recipients": [officer.email]}).pk)
    portal.send(by=admin, msgType="Update", reference=outdated.identifier)
    drill = draft(admin, status="Exercise")
    schedule_draft(admin, drill.pk, Plan(timezone.localdate() + timedelta(days=7), time(12), "America/Chicago"))

    tour = tour("alerts").be(admin)
    tour.open(reverse("preview_email", args=[rich.pk]))
    tour.post(reverse("forward", args=[first.pk]), key="0" * 32, resend="on", deliveryTime=60, acknowledge="on")
    tour.open(reverse("edit_draft", args=[first.forwards.get().pk]))

    set_policy(admin, applies_to="large", large_over=1)
    asked, asked_in_secret = draft(deputy), draft(deputy, sensitive=True)
    for waiting in (asked, asked_in_secret):
        request_approval(deputy, waiting.pk)
    tour.explore(
        *(reverse("alert_status", args=[alert.pk]) for alert in (first, public, call_down)),
        *(reverse("preview", args=[alert.pk]) for alert in (rich, drill)),
        reverse("edit_draft", args=[rich.pk]),
        reverse("review", args=[asked.pk]),
        reverse("administration"),
    )
    tour.be(deputy).open(reverse("preview", args=[asked_in_secret.pk]))
    unconfirmed = portal.person(rights=["approve"], verified=False)
    tour.be(unconfirmed).open(reverse("review", args=[asked_in_secret.pk]), 403)
    tour.open(portal.link(secret, officer), 403)

    tour.be(officer).explore(reverse("my_alerts"), *(portal.link(alert, officer) for alert in (first, secret, repeat)))
    tour.be(None).open(portal.link(first, officer))
    tour.post(portal.link(first, officer), answer=1)
    tour.open(f"{portal.link(first, officer)}/thread")

    assert tour.shortcomings() == []
