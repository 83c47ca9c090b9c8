"""An update for only some people, when alternates, merges, sensitivity and a county's reach all bear on who gets it."""

import pytest

from alerts.drafts import save_draft
from directory.merging import merge
from tests.support.portal import ALERT
from workflow.send import send_draft

OPTIONS = {"responseOptions": ["Yes", "No"]}


@pytest.mark.parametrize("sensitive", [False, True])
@pytest.mark.parametrize("some", [{"followUpTo": "unanswered"}, {"followUpTo": "answer", "followUpAnswer": "No"}])
def test_an_update_to_some_goes_out_after_an_alternate_was_tried(portal, relay, clock, some, sensitive):
    sender, deputy = portal.person(rights=["send"]), portal.person()
    nurse, doctor, duplicate = portal.person(alternates=[deputy]), portal.person(), portal.person()
    alert = portal.send([nurse, doctor, duplicate], by=sender, sensitive=sensitive, **OPTIONS)
    clock.advance(minutes=11)
    portal.client(doctor).post(portal.link(alert, doctor), {"answer": "0"})
    merge(portal.admin, doctor, duplicate)
    following = OPTIONS | {"msgType": "Update", "reference": alert.identifier}
    update = portal.send(by=sender, **following)
    if some["followUpTo"] == "answer":
        portal.client(nurse).post(portal.link(update, nurse), {"answer": "1"})
    relay.mails.clear()

    draft = save_draft(sender, ALERT | following | some | {"reference": update.identifier})
    assert portal.client(sender).get(f"/drafts/{draft.pk}/preview/").status_code == 200
    send_draft(sender, draft.pk)
    portal.run()

    expected = {nurse, deputy} | ({doctor} if some["followUpTo"] == "unanswered" else set())
    assert {mail.to for mail in relay.mails} == {person.email for person in expected}
