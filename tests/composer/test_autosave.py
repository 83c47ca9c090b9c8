import pytest
from django.urls import reverse

from alerts.drafts import save_draft
from alerts.models import Alert
from audit.trail import history
from tests.composer.composer import TERMS, WORDS, Composer
from workflow.approval.approval_requests import request_approval
from workflow.approval.approvers import approval_of


@pytest.fixture
def begun(portal, composer):
    portal.person(roles=["Health Officer"])
    composer.type(**WORDS, **TERMS, role="Health Officer").autosave(1)
    return composer


def test_nothing_is_stored_until_there_are_words(composer):
    assert "address" not in composer.type(**TERMS).autosave(1)
    assert not Alert.objects.exists()


def test_typing_makes_one_draft_whose_revision_rises_only_with_a_change(begun):
    first = Alert.objects.get().revision
    assert begun.autosave(2)["revision"] == first
    for n in range(3, 6):
        answer = begun.type(message=f"Version **{n}**").autosave(n)

    assert "<strong>5</strong>" in answer["reading"]
    assert Composer(begun.client, answer["address"])["message"] == "Version **5**"
    assert begun.preview().revision == first + 3
    assert [entry.action for entry in history(Alert.objects.get())] == ["alert.drafted", "alert.edited"]


def test_a_half_typed_role_saves_the_words_and_never_widens_the_audience(begun):
    answer = begun.type(message="More.", role="epid", jurisdiction="48").autosave(2)
    draft = Alert.objects.get()
    assert (draft.message, draft.audience) == ("More.", {"role": ["Health Officer"]})
    assert 'except for this: There is no role named "epid"' in answer["status"] and not answer["isWhole"]


def test_when_a_public_draft_is_made_sensitive_it_is_public_that_gives_way(portal):
    page = Composer(portal.client(portal.person(at="48", rights=["send", "publish"])))
    page.type(**WORDS, public="on").autosave(1)
    page.type(sensitive="on").autosave(2)
    assert Alert.objects.values_list("sensitive", "public").get() == (True, False)


def test_a_save_that_arrives_late_does_not_undo_a_newer_one(begun):
    begun.type(message="Newer").autosave(3)
    begun.type(message="Older").autosave(2)
    assert Alert.objects.get().message == "Newer"


def test_a_save_whose_answer_was_lost_does_not_block_the_next(begun):
    known = begun.values["revision"]
    begun.type(message="Second").autosave(2)
    begun.type(message="Third", revision=known).autosave(3)
    assert Alert.objects.get().message == "Third"


def test_a_window_left_open_does_not_overwrite_another_unless_asked(begun):
    other = Composer(begun.client, reverse("edit_draft", args=[Alert.objects.get().pk]))
    other.type(message="From the other window").autosave(1, window="second")

    assert "changed in another window" in begun.type(message="Stale").autosave(2)["trouble"]
    assert Alert.objects.get().message == "From the other window"
    begun.press("save")
    assert Alert.objects.get().message == "Stale"


def test_a_sent_alert_is_never_overwritten_and_the_page_keeps_its_words(begun):
    alert = begun.send()
    assert f"has been sent as {alert.identifier}" in begun.type(message="Too late").autosave(2)["trouble"]
    begun.press()
    assert "has been sent" in begun.errors[0] and begun["message"] == "Too late"
    assert Alert.objects.get().message == WORDS["message"]


def test_a_discarded_draft_does_not_come_back_by_itself(begun):
    begun.client.post(reverse("discard_draft", args=[Alert.objects.get().pk]))
    assert "discarded" in begun.autosave(2)["trouble"]
    assert not Alert.objects.exists()


def test_every_draft_can_be_found_again_however_many_there_are(portal):
    drafts = [save_draft(portal.admin, {"title": f"Draft {n}"}) for n in range(25)]

    page = portal.client(portal.admin).get(reverse("alerts")).text

    assert [draft for draft in drafts if reverse("edit_draft", args=[draft.pk]) not in page] == []
    assert "15 older" in page


def test_a_drafts_key_is_no_use_to_anyone_else(portal, begun):
    other = Composer(portal.client(portal.person(at="48", rights=["send"])))
    assert "someone else's" in other.type(key=begun["key"], title="Mine", revision="1").autosave(9)["trouble"]
    assert Alert.objects.get().title == WORDS["title"]


def test_a_follow_up_whose_original_has_been_withdrawn_meanwhile_says_so(portal, sender, follow):
    alert = portal.release(portal.person(), by=sender)
    page = follow(alert, "Update")
    portal.release(msgType="Cancel", reference=alert.identifier)
    assert "already been withdrawn" in page.autosave(1)["trouble"]


def test_a_request_for_approval_outlasts_an_unchanged_save_but_not_a_change(portal, sender, begun):
    portal.person(at="48", rights=["approve"])
    draft = begun.preview()
    request_approval(sender, draft.pk, revision=draft.revision)
    page = Composer(begun.client, reverse("edit_draft", args=[draft.pk]))
    assert "This draft is waiting for approval" in page.html

    page.autosave(1, window="second")
    assert approval_of(Alert.objects.get()).is_waiting
    page.type(message="Changed").autosave(2, window="second")
    assert approval_of(Alert.objects.get()).is_void
