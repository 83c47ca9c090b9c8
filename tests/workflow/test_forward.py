import io
from uuid import uuid4

import pytest
from django.urls import reverse
from django.utils import timezone

from alerts import attachments, files
from alerts.drafts import save_draft
from alerts.models import Alert
from audit.trail import history
from directory.access import PORTAL
from foundation.errors import Invalid, NotAllowed, Refusal
from tests.support.portal import ALERT
from workflow.approval.approval_requests import request_approval
from workflow.approval.enforcement import ApprovalNeeded
from workflow.approve import approve
from workflow.forward import save_forward
from workflow.release import release
from workflow.send import send_draft


@pytest.fixture
def original(desk):
    draft = desk.draft()
    files.store(draft, "map.txt", "text/plain", b"Gate 12")
    return send_draft(desk.author, draft.pk)


def to(person, **more):
    return {"recipients": [person.email]} | more


def test_a_forward_repeats_the_words_and_files_and_names_its_original(portal, desk, original, relay):
    doctor, author = portal.person(), portal.client(desk.author)
    typed = to(doctor, key=uuid4(), note="Call <us> first.", deliveryTime=15, title="Altered", message="Altered")

    for _ in range(2):
        author.post(reverse("forward", args=[original.pk]), typed)
    forward = original.forwards.get()
    assert "Call &lt;us&gt; first.</textarea>" in author.get(reverse("edit_draft", args=[forward.pk]), follow=True).text
    author.post(reverse("preview", args=[forward.pk]), {"revision": 1})
    portal.run()

    forward.refresh_from_db()
    text = relay.last_to(doctor).text
    assert (forward.title, forward.message, forward.delivery_time) == (original.title, original.message, 15)
    assert text.index("Isolate anyone") < text.index(f"repeats alert {original.identifier}") < text.index("Call <us>")
    assert f"Identifier: {forward.identifier}" in text
    assert forward.identifier != original.identifier
    assert files.path_of(forward.attachments.get(name="map.txt")).read_bytes() == b"Gate 12"
    assert original.attachments.count() == 1
    assert history(forward).first().details["forward_of"] == original.identifier
    assert forward.identifier in author.get(reverse("alert_status", args=[original.pk])).text


def test_there_is_no_way_to_alter_the_original_words_or_files(desk, original):
    forward = save_forward(desk.author, original.pk, to(desk.nurse))

    for key in ("title", "message", "status", "public"):
        with pytest.raises(Invalid, match=f"{key}: A forward cannot set this"):
            save_forward(desk.author, original.pk, to(desk.nurse, **{key: "Test"}))
    for alter in (
        lambda: save_draft(desk.author, ALERT | {"title": "Altered"}, key=forward.draft_key),
        lambda: attachments.attach(desk.author, forward.pk, "more.txt", io.BytesIO(b"More")),
        lambda: attachments.detach(desk.author, forward.pk, forward.attachments.get().pk),
    ):
        with pytest.raises(Refusal, match="cannot be changed"):
            alter()
    with pytest.raises(NotAllowed):
        save_forward(desk.author, original.pk, to(desk.nurse), key=desk.draft().draft_key)


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        ({}, "Choose an audience"),
        ({"role": ["Wizard"]}, "no role named"),
        ({"jurisdiction": ["48201"]}, "right to send to Harris"),
        ({"resend": True, "note": "x" * 2001}, "up to 2,000"),
        ({"resend": True, "role": ["Health Officer"]}, "takes no other"),
    ],
)
def test_a_faulty_forward_is_refused_and_not_stored(desk, original, data, problem):
    with pytest.raises(Invalid, match=problem):
        save_forward(desk.author, original.pk, data)

    assert not original.forwards.exists()


def test_a_resend_goes_to_every_original_audience(portal, desk):
    other = portal.person()
    original = portal.release(desk.nurse, by=desk.author, audiences=[to(other, deliveryTime=1440, acknowledge=False)])

    resend = send_draft(desk.author, save_forward(desk.author, original.pk, {"resend": True}).pk)

    assert set(resend.recipients.values_list("person", "delivery_time")) == {(desk.nurse.pk, 60), (other.pk, 1440)}


def test_a_sensitive_alert_stays_sensitive_and_only_its_readers_can_forward_it(portal, desk, relay):
    reader, uncleared = portal.person(rights=["send"]), portal.person(rights=["send"], verified=False)
    original = portal.release([reader, uncleared, desk.approver], sensitive=True, title="Ricin found")
    for person in (desk.author, portal.admin, uncleared, desk.approver):
        with pytest.raises(NotAllowed):
            save_forward(person, original.pk, to(desk.nurse))
        assert "Ricin" not in portal.client(person).get(reverse("forward", args=[original.pk])).text
    with pytest.raises(Invalid, match="not yours"):
        save_forward(reader, original.pk, {"resend": True})

    forward = save_forward(reader, original.pk, to(desk.nurse, sensitive=False, note="Ricin is a poison."))
    send_draft(reader, forward.pk)
    portal.run()

    mail = relay.last_to(desk.nurse)
    assert "Ricin" not in mail.subject + mail.text + mail.html
    assert "Ricin is a poison." in portal.client(desk.nurse).get(portal.link(forward, desk.nurse)).text


def test_a_partners_alert_credits_its_originator_and_stays_plain_text(portal, desk, relay):
    theirs = Alert.objects.create(
        source="2.16.840.1.114222.4.1.450",
        identifier="CDC-2027-7",
        agency_identifier="2.16.840.1.114222.4.1.450",
        agency_name="Example Federal Agency",
        jurisdiction_id="48",
        edited_at=timezone.now(),
        sent_at=timezone.now(),
        title="A long title " * 30,
        message="Give *two* doses [see table].",
        status="Actual",
        severity="Severe",
        audience=to(desk.author),
    )
    release(PORTAL, theirs)

    first = send_draft(desk.author, save_forward(desk.author, theirs.pk, to(desk.nurse, note="Ours.")).pk)
    send_draft(portal.admin, save_forward(portal.admin, first.pk, to(desk.approver, note="And the state's.")).pk)
    portal.run()

    mail = relay.last_to(desk.approver)
    assert "From: Example Federal Agency" in mail.text
    assert "Relayed by: Example State Health Department, for Travis County (2.16.840.1.114222.4.1.9948)" in mail.text
    assert mail.text.index("CDC-2027-7") < mail.text.index("Ours.") < mail.text.index("And the state's.")
    assert "Give *two* doses [see table]." in mail.html


def test_a_forward_needs_approval_like_any_alert_and_a_new_note_voids_it(desk, original):
    desk.policy("actual")
    forward = save_forward(desk.author, original.pk, {"resend": True})
    with pytest.raises(ApprovalNeeded):
        send_draft(desk.author, forward.pk)
    request_approval(desk.author, forward.pk)

    save_forward(desk.author, original.pk, {"resend": True, "note": "Unapproved."}, key=forward.draft_key)

    with pytest.raises(Refusal, match="has changed"):
        approve(desk.approver, forward.pk, revision=forward.revision)


def test_a_withdrawn_alert_is_not_sent_again_even_by_a_forward_drafted_before(portal, desk, original):
    gone = send_draft(desk.author, save_forward(desk.author, original.pk, {"resend": True}).pk)
    drafted = save_forward(desk.author, gone.pk, {"resend": True})
    portal.release(by=desk.author, msgType="Error", reference=original.identifier)

    with pytest.raises(Refusal, match=f"{original.identifier} has been withdrawn"):
        send_draft(desk.author, drafted.pk)
    status = portal.client(desk.author).get(reverse("alert_status", args=[original.pk])).text
    assert reverse("forward", args=[original.pk]) not in status
    assert "cancel each that still stands" in status
