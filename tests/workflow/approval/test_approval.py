import io

import pytest
from django.urls import reverse

from alerts import files
from alerts.attachments import attach
from alerts.models import Alert
from audit.models import Entry
from audit.trail import history
from directory import system_email
from directory.models import Notice
from foundation.errors import Invalid, NotAllowed, Refusal
from public_alerts.models import Publication
from tests.support.database import at_once
from workflow.approval.approval_requests import request_approval, withdraw_request
from workflow.approval.enforcement import ApprovalNeeded
from workflow.approval.policy import current_policy, set_policy
from workflow.approve import approve, return_to_author
from workflow.send import send_draft

SECRET = {"sensitive": True, "title": "Ricin found", "message": "Ricin was found."}


@pytest.fixture
def asked(desk):
    desk.policy("all")
    return request_approval(desk.author, desk.draft().pk).alert


def is_sent(draft):
    return Alert.objects.get(pk=draft.pk).released_at is not None


@pytest.mark.parametrize(
    ("policy", "status", "people", "is_needed"),
    [
        (None, "Actual", 3, False),
        ("actual", "Actual", 1, True),
        ("actual", "Exercise", 3, False),
        ("large", "Actual", 2, False),
        ("large", "Test", 3, True),
        ("either", "Actual", 1, True),
        ("either", "Test", 3, True),
        ("either", "Test", 2, False),
        ("all", "Test", 1, True),
    ],
)
def test_the_policy_says_which_alerts_need_approval(portal, desk, policy, status, people, is_needed):
    if policy:
        desk.policy(policy, 2)
    to = [portal.person() for _ in range(people)]

    if is_needed:
        with pytest.raises(ApprovalNeeded, match="second person"):
            portal.release(to, by=desk.author, status=status)
        assert not Alert.objects.exists()
    else:
        assert portal.release(to, by=desk.author, status=status).released_at
    assert portal.release(to, status=status).released_at, "the command line needs no approver"


def test_withdrawing_a_public_alert_counts_as_large(portal, desk, api):
    desk.author = portal.person(rights=["send", "publish"])
    public, private = (portal.release(desk.nurse, by=desk.author, public=each) for each in (True, False))
    desk.policy("large")
    system, words = api(desk.author), {"message": "It was not measles.", "public": False}

    system.post(f"alerts/{public.pk}/cancel/", words, 202)
    system.post(f"alerts/{private.pk}/cancel/", words, 201)

    assert Publication.objects.get().replaced_by is None


def test_only_an_agency_admin_sets_the_policy(portal):
    with pytest.raises(NotAllowed):
        set_policy(portal.person(rights=["admin"]), "all")
    admin, page = portal.client(portal.admin), reverse("approval_policy")

    assert "Must be from 1 to" in admin.post(page, {"applies_to": "large", "large_over": 0}).text
    assert current_policy().applies_to == "none"
    admin.post(page, {"applies_to": "large", "large_over": 40})

    assert history(current_policy()).get().details == {"applies_to": "large", "large_over": 40}


def test_approvers_are_told_and_approval_sends_the_alert_as_its_author(portal, desk, asked, relay):
    elsewhere = portal.person(at="48201", rights=["approve"])
    request_approval(desk.author, asked.pk)
    system_email.send_due()
    portal.run()
    assert sorted(mail.to for mail in relay.mails) == sorted([desk.approver.email, portal.admin.email])
    assert relay.last_to(desk.approver).link.endswith(reverse("review", args=[asked.pk]))
    with pytest.raises(NotAllowed):
        approve(elsewhere, asked.pk, revision=asked.revision)

    for _ in range(2):
        alert = approve(desk.approver, asked.pk, revision=asked.revision)
    portal.run()

    assert len(relay.to(desk.nurse)) == 1
    assert alert.released_by == desk.author.audit_name
    assert [(entry.action, entry.actor_id) for entry in history(alert)][1:] == [
        ("approval.requested", desk.author.pk),
        ("approval.approved", desk.approver.pk),
        ("alert.sent", desk.author.pk),
    ]
    [told] = desk.notices(desk.author)
    assert f"sent as {alert.identifier}" in told
    assert "Approved by Blake Second" in portal.client(desk.author).get(reverse("alert_status", args=[alert.pk])).text


def test_the_authors_home_lists_each_draft_once(portal, desk, asked):
    desk.draft(title="Not yet asked for")

    home = portal.client(desk.author).get(reverse("alerts")).text

    assert home.count(asked.title) == home.count("Not yet asked for") == home.count("With the approvers") == 1


def test_nobody_approves_their_own(portal, desk):
    desk.policy("all")
    desk.author = portal.person(rights=["send", "approve"])
    draft = request_approval(desk.author, desk.draft().pk).alert

    with pytest.raises(NotAllowed, match="their own"):
        approve(desk.author, draft.pk, revision=draft.revision)
    portal.client(desk.author).post(reverse("review", args=[draft.pk]), {"revision": 1, "action": "approve"})

    assert not is_sent(draft)
    assert desk.notices(desk.author) == []


def test_an_edit_voids_the_request_and_a_stale_page_approves_nothing(portal, desk, asked):
    edited = desk.edit(asked)
    for revision in (asked.revision, edited.revision):
        with pytest.raises(Refusal, match="has changed"):
            approve(desk.approver, asked.pk, revision=revision)
    assert portal.client(desk.approver).get(reverse("preview_email", args=[asked.pk])).status_code == 404
    assert "Edited: ask again" in portal.client(desk.author).get(reverse("alerts")).text

    request_approval(desk.author, asked.pk)

    with pytest.raises(Refusal, match="has changed"):
        approve(desk.approver, asked.pk, revision=asked.revision)
    assert approve(desk.approver, asked.pk, revision=edited.revision).message == "Other words."


def test_a_file_attached_after_asking_voids_the_request(desk, asked):
    attach(desk.author, asked.pk, "more.txt", io.BytesIO(b"Unseen by the approver"))

    with pytest.raises(Refusal, match="has changed"):
        approve(desk.approver, asked.pk, revision=asked.revision)


def test_an_audience_that_swells_while_the_approver_reads_is_shown_again(portal, desk):
    desk.policy("all")
    portal.person(roles=["Health Officer"])
    draft = request_approval(desk.author, desk.draft([], role=["Health Officer"]).pk).alert
    approver, review = portal.client(desk.approver), reverse("review", args=[draft.pk])
    assert 'name="people_seen" value="1"' in approver.get(review).text
    for _ in range(11):
        portal.person(roles=["Health Officer"])
    posted = {"revision": draft.revision, "action": "approve"}

    assert "grown to 12 people" in approver.post(review, posted | {"people_seen": 1}).text
    assert not is_sent(draft)
    approver.post(review, posted | {"people_seen": 12})
    assert is_sent(draft)


def test_a_returned_alert_stays_unsent_and_its_author_reads_why(portal, desk, asked):
    with pytest.raises(Invalid, match="Give a reason"):
        return_to_author(desk.approver, asked.pk, revision=asked.revision, reason=" ")
    return_to_author(desk.approver, asked.pk, revision=asked.revision, reason="Wrong <b>airport</b>.")

    with pytest.raises(Refusal, match="Blake Second has already returned it"):
        approve(portal.admin, asked.pk, revision=asked.revision)
    with pytest.raises(ApprovalNeeded):
        send_draft(desk.author, asked.pk)
    assert "NOT been sent" in desk.notices(desk.author)[0]
    assert "Wrong &lt;b&gt;airport" in portal.client(desk.author).get(reverse("preview", args=[asked.pk])).text


def test_a_withdrawn_request_cannot_be_approved(portal, desk, asked):
    withdraw_request(desk.author, asked.pk)

    with pytest.raises(Refusal, match="not waiting"):
        approve(desk.approver, asked.pk, revision=asked.revision)
    page = portal.client(desk.approver).get(reverse("review", args=[asked.pk]), follow=True)
    assert "no longer waits for you" in page.text


def test_approval_does_not_send_for_an_author_who_has_lost_the_right(desk, asked):
    desk.author.grants.all().delete()

    with pytest.raises(Refusal, match="cannot go out as it stands"):
        approve(desk.approver, asked.pk, revision=asked.revision)

    assert Alert.objects.get().approval.is_waiting


def test_nobody_is_left_waiting_for_an_approver_who_does_not_exist(portal, desk):
    desk.policy("all")
    for person in (desk.approver, portal.admin):
        person.grants.all().delete()

    with pytest.raises(Refusal, match="Nobody else may approve alerts for Travis"):
        request_approval(desk.author, desk.draft().pk)


def test_an_override_needs_a_reason_is_audited_and_tells_the_approvers(portal, desk, asked):
    author, page = portal.client(desk.author), reverse("preview", args=[asked.pk])
    posted = {"revision": asked.revision, "action": "override"}
    assert "Give a reason" in author.post(page, posted).text
    assert "has not been approved" in author.post(page, {"revision": asked.revision, "override_reason": "x"}).text
    assert not is_sent(asked)

    author.post(page, posted | {"override_reason": "Nobody answers the phone."})

    assert is_sent(asked)
    assert history(asked).get(action="approval.overridden").details["reason"] == "Nobody answers the phone."
    assert desk.notices(desk.approver)[-1].startswith("Sent without approval")
    status = portal.client(desk.approver).get(reverse("review", args=[asked.pk]), follow=True)
    assert "Nobody answers the phone." in status.text


def test_an_approver_sees_every_audience_translation_and_file(portal, desk):
    desk.policy("all")
    others = {"recipients": [portal.person().email, desk.nurse.email], "deliveryTime": 1440, "acknowledge": False}
    draft = desk.draft(audiences=[others], translations={"es": {"title": "Sarampión", "message": "Aísle."}})
    file = files.store(draft, "map.txt", "text/plain", b"Gate 12")
    request_approval(desk.author, draft.pk)
    approver = portal.client(desk.approver)

    page = " ".join(approver.get(reverse("review", args=[draft.pk])).text.split())

    assert "1. 1 person</b> within 60 minutes, until they acknowledge" in page
    assert "2. 2 people</b> within 24 hours, with no acknowledgement" in page
    for words in ("Approve and send to 2 people", "Noor Nurse", "Sarampión", "Isolate anyone"):
        assert words in page
    assert approver.get(reverse("preview_file", args=[draft.pk, file.pk])).getvalue() == b"Gate 12"


def test_a_sensitive_draft_is_read_only_by_a_cleared_approver_and_only_while_it_waits(portal, desk):
    desk.policy("all")
    uncleared = portal.person(rights=["approve"], verified=False)
    draft = desk.draft(**SECRET)
    file = files.store(draft, "Ricin.txt", "text/plain", b"Ricin")
    pages = [reverse(name, args=[draft.pk]) for name in ("review", "preview", "preview_email", "preview_forecast")]
    pages += [reverse("preview_file", args=[draft.pk, file.pk]), reverse("alerts")]

    def reads(person):
        client = portal.client(person)
        return any(b"Ricin" in client.get(page, follow=True).getvalue() for page in pages)

    assert not reads(desk.approver)
    request_approval(desk.author, draft.pk)
    assert reads(desk.approver)
    assert not reads(uncleared)
    assert not reads(portal.person(at="48201", rights=["approve", "send"]))
    assert not reads(portal.person(rights=["send", "admin"]))
    with pytest.raises(NotAllowed, match="Confirm who you are"):
        approve(uncleared, draft.pk, revision=draft.revision)

    return_to_author(desk.approver, draft.pk, revision=draft.revision, reason="Is it Ricin?")
    assert not reads(desk.approver)
    assert not reads(portal.person(rights=["approve"]))
    request_approval(desk.author, draft.pk)
    approve(desk.approver, draft.pk, revision=draft.revision)
    overridden = send_draft(desk.author, desk.draft(**SECRET).pk, override_reason="Ricin cannot wait.")

    assert not reads(desk.approver)
    assert "Ricin" not in str([*Notice.objects.values(), *Entry.objects.values()])
    status = reverse("alert_status", args=[overridden.pk])
    assert "Ricin cannot wait" in portal.client(desk.approver).get(status).text
    assert "Ricin" not in portal.client(uncleared).get(status).text


def test_two_approvers_and_an_override_at_once_send_once(committed, portal, desk, asked):
    admin = portal.admin
    ways = [
        lambda: approve(desk.approver, asked.pk, revision=asked.revision),
        lambda: approve(admin, asked.pk, revision=asked.revision),
        lambda: send_draft(desk.author, asked.pk, override_reason="It cannot wait."),
    ]

    def attempt(n):
        try:
            return ways[n]()
        except Refusal as refusal:
            return refusal

    results = at_once(len(ways), attempt)

    assert all(isinstance(result, Alert) or "already been sent" in str(result) for result in results), results
    assert history(asked).filter(action="alert.sent").count() == 1
    assert history(asked).filter(action__in=["approval.approved", "approval.overridden"]).count() == 1
