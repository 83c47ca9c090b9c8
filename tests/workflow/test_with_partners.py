from datetime import date, time

from django.urls import reverse

from cascade.partner_selection import choose_partners
from delivery.start import RecipientGroup, add_recipients
from directory.audience_resolution import AudienceQuery, Reason
from directory.models import Person
from tests.support.portal import ALERT
from workflow.forward import save_forward
from workflow.schedules.models import Schedule
from workflow.schedules.recurrence import Plan
from workflow.schedules.scheduling import schedule_draft
from workflow.send import send_draft
from workflow.send_scheduled import send_due


def test_an_alert_only_for_a_partner_counts_as_large_and_can_be_approved(portal, desk, oklahoma):
    desk.policy("large")
    desk.author = portal.person(rights=[("send", "US")])
    draft = desk.draft([], role=["Health Officer"], jurisdiction=["40109"])
    author, page = portal.client(desk.author), reverse("preview", args=[draft.pk])
    assert "every alert that a partner is to deliver" in author.get(page).text
    author.post(page, {"revision": draft.revision, "action": "ask"})
    assert f"an alert to {oklahoma.name}," in desk.notices(portal.admin)[0]
    approver, review = portal.client(portal.admin), reverse("review", args=[draft.pk])
    assert "Approve and send to 1 partner" in approver.get(review).text

    approver.post(review, {"revision": draft.revision, "action": "approve"})

    assert draft.dispatches.get().partner == oklahoma
    assert not draft.recipients.exists()
    status = author.get(reverse("alert_status", args=[draft.pk])).text
    assert "Partners deliver this alert" in status and oklahoma.name in status
    assert "Targeted" not in status and "Nobody is outstanding" not in status
    assert "Through partners" in author.get(reverse("alerts")).text

    live = reverse("live_status", args=[draft.pk], query={"was_empty": 1})
    assert live in status and "HX-Refresh" not in author.get(live)
    draft.refresh_from_db()
    add_recipients(
        draft, [RecipientGroup([AudienceQuery.of_individuals(Reason.EARLIER, Person.objects.all())], 60, True)]
    )
    assert author.get(live)["HX-Refresh"] == "true"


def test_a_notice_to_a_named_partner_counts_as_large(portal, desk, oklahoma, api):
    desk.policy("large")
    author = portal.person(rights=[("send", "US")])

    api(author).post("alerts/", ALERT | {"recipients": [desk.nurse.email], "partners": [oklahoma.oid]}, 202)

    assert not oklahoma.dispatches.exists()
    assert f"an alert to 1 person and {oklahoma.name}," in desk.notices(portal.admin)[0]


def test_a_repeated_or_resent_drill_keeps_the_partners_that_were_named(portal, desk, oklahoma, clock):
    desk.author = portal.person(rights=[("send", "US")])
    draft = desk.draft([], role=["Health Officer"], status="Exercise")
    choose_partners(desk.author, draft.pk, notify_national=False, named=[oklahoma])
    schedule_draft(desk.author, draft.pk, Plan(date(2027, 3, 2), time(12), "America/Chicago", "weekly"))
    clock.jump(Schedule.objects.get().next_at)

    send_due()

    drill = oklahoma.dispatches.get(is_notice=False).alert
    assert drill != draft
    resend = send_draft(desk.author, save_forward(desk.author, drill.pk, {"resend": True}).pk)
    assert resend.dispatches.get(is_notice=False).partner == oklahoma
