"""What becomes of forwards, schedules and requests for approval when an alert is updated or withdrawn."""

from contextlib import suppress
from datetime import date, time

import pytest
from django.urls import reverse

from alerts.drafts import save_draft
from cascade.conversion import message_for_dispatch
from cascade.formats import write_message
from cascade.models import Dispatch
from delivery.cancellation import start_new_round
from directory.access import COMMAND_LINE
from directory.people import deactivate
from foundation.errors import Refusal
from tests.support.cascades import LOUISIANA, add_partner, follow_up, from_oklahoma, post
from tests.support.database import at_once
from tests.support.portal import ALERT
from tests.support.reading import words_of
from workflow.approval.approval_requests import request_approval
from workflow.forward import save_forward
from workflow.schedules.recurrence import Plan
from workflow.schedules.scheduling import schedule_draft
from workflow.send import send_draft
from workflow.send_scheduled import send_due

NOON = Plan(date(2027, 3, 2), time(12), "America/Chicago")


def forward_draft(sender, source, to):
    return save_forward(sender, source.pk, {"recipients": [to.email]})


def forward(sender, source, to):
    return send_draft(sender, forward_draft(sender, source, to).pk)


def page(portal, alert, person):
    return words_of(portal.client().get(portal.link(alert, person)))


def test_forwards_of_a_cancelled_alert_stop_and_say_so_and_their_sender_is_told(portal, desk, clock, relay):
    alert, doctor = portal.send(desk.author), portal.person()
    first = forward(desk.author, alert, desk.nurse)
    second = forward(desk.author, first, doctor)
    portal.run()

    portal.send(msgType="Cancel", reference=alert.identifier)
    clock.advance(hours=3)

    for sent, reader in [(first, desk.nurse), (second, doctor)]:
        assert len(relay.to(reader)) == 1
        assert "The alert that this one forwards has been cancelled" in page(portal, sent, reader)
        assert "Acknowledgement is required" not in page(portal, sent, reader)
        assert "forwards has been cancelled" in words_of(
            portal.client(desk.author).get(reverse("alert_status", args=[sent.pk]))
        )
        assert sum(f"{sent.identifier} has been cancelled" in notice for notice in desk.notices(desk.author)) == 1
        with pytest.raises(Refusal, match="withdrawn"):
            start_new_round(desk.author, sent)


def test_a_forward_of_an_alert_that_a_partner_updates_is_marked_and_goes_on(portal, desk, clock, relay, oklahoma):
    message = from_oklahoma(roles=(), levels=())
    sent = forward(portal.admin, post(oklahoma, message).alert, far := portal.person(at="48201"))

    post(oklahoma, follow_up(message, "Update", "OK-2"))
    clock.advance(hours=2)

    assert "The alert that this one forwards has been updated" in page(portal, sent, far)
    assert "Reminder" in relay.last_to(far).subject
    assert any(f"{sent.identifier} has been updated" in notice for notice in desk.notices(portal.admin))


@pytest.mark.parametrize("kind", ["update", "forward"])
@pytest.mark.parametrize("waits_for", ["its time", "approval"])
def test_a_waiting_draft_lapses_when_its_alert_is_cancelled(portal, desk, clock, kind, waits_for):
    alert = portal.send(desk.nurse, by=desk.author)
    if kind == "update":
        draft = save_draft(desk.author, ALERT | {"msgType": "Update", "reference": alert.identifier})
    else:
        draft = forward_draft(desk.author, alert, desk.nurse)
    if waits_for == "approval":
        request_approval(desk.author, draft.pk)
    else:
        schedule_draft(desk.author, draft.pk, NOON)

    portal.send(msgType="Cancel", reference=alert.identifier)

    assert "NOT sent" in desk.notices(desk.author)[-1]
    assert "Waiting for approval" not in words_of(portal.client(desk.approver).get(reverse("alerts")))
    clock.jump(hours=2)
    send_due()
    draft.refresh_from_db()
    assert draft.released_at is None and len(desk.notices(desk.author)) == 1


def test_nothing_that_starts_beside_a_cancellation_outlives_it(committed, portal, desk):
    alert = portal.release(desk.nurse, by=desk.author)
    draft = forward_draft(desk.author, alert, portal.person())
    acts = [
        lambda: send_draft(desk.author, draft.pk),
        lambda: start_new_round(desk.author, alert),
        lambda: portal.release(msgType="Cancel", reference=alert.identifier),
    ]

    def attempt(n):
        with suppress(Refusal):
            acts[n]()

    at_once(len(acts), attempt)

    assert {row.ended for sent in (alert, draft) for row in sent.recipients.all()} == {"cancelled"}


def test_both_senders_are_warned_when_a_scheduled_reminder_would_undo_a_correction(portal, desk, clock):
    alert = portal.send(desk.nurse, by=desk.author, message="Give 50 mg.")
    update = ALERT | {"msgType": "Update", "reference": alert.identifier}
    reminder = save_draft(desk.author, update | {"followUpTo": "unanswered", "message": "Give 50 mg."})
    schedule_draft(desk.author, reminder.pk, NOON)
    clock.jump(minutes=5)
    correction = save_draft(portal.admin, update | {"title": "A corrected dose", "message": "Give 5 mg."})

    def preview(draft):
        return words_of(portal.client(draft.author).get(reverse("preview", args=[draft.pk])))

    assert "Another update of this alert is scheduled" in preview(correction)
    sent = send_draft(portal.admin, correction.pk)

    assert f"Check your scheduled update: {sent.identifier}" in desk.notices(desk.author)[-1]
    assert f"Update {sent.identifier} was sent after this was written" in preview(reminder)


def test_an_alert_can_be_withdrawn_when_nobody_who_had_it_is_left(portal):
    sender, nurse = portal.person(at="48", rights=["send", "publish"]), portal.person()
    alert = portal.release(nurse, by=sender, public=True)
    deactivate(COMMAND_LINE, nurse)
    draft = save_draft(sender, ALERT | {"msgType": "Cancel", "reference": alert.identifier})
    browser, preview = portal.client(sender), reverse("preview", args=[draft.pk])

    assert "Send to 0 people" in browser.get(preview).content.decode()
    browser.post(preview, {"revision": draft.revision, "people": 0})

    assert "Withdrawn" in portal.client().get("/public/en/rss.xml").content.decode()


def test_a_partner_that_never_had_the_sensitive_title_gets_a_withdrawal_without_it(portal, oklahoma):
    louisiana = add_partner(LOUISIANA, "22", "Another State Health Department")
    alert = portal.release(role=["Health Officer"], jurisdiction=["40"])
    secret = {"title": "Ricin at the depot", "message": "Ricin.", "dissemination": "Ricin", "sensitive": True}
    update = portal.release(
        msgType="Update", reference=alert.identifier, role=["Health Officer"], jurisdiction=["22"], **secret
    )

    cancel = portal.release(msgType="Cancel", reference=update.identifier, **secret)

    sent = {oklahoma: b"", louisiana: b""}
    for dispatch in Dispatch.objects.filter(alert=cancel):
        sent[dispatch.partner] += write_message(message_for_dispatch(dispatch))
    assert b"Ricin at the depot" in sent[louisiana]
    assert b"Ricin" not in sent[oklahoma]
    assert b"has been withdrawn" in sent[oklahoma] and alert.identifier.encode() in sent[oklahoma]
