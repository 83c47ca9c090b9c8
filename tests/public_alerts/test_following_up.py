"""The public is never left with stale advice unnoticed; and the composer applies the CAP advice."""

import html

import pytest
from django.urls import reverse

from alerts import drafts
from directory.models import Notice
from foundation.errors import Invalid, NotAllowed, Refusal
from public_alerts import signing, withdrawals
from tests.public_alerts.test_publishing import SPANISH, with_file
from tests.support.portal import ALERT
from workflow.send import send_draft


def subjects():
    return list(Notice.objects.order_by("pk").values_list("subject", flat=True))


def page(portal, route, pk, person=None):
    response = portal.client(person or portal.admin).get(reverse(route, args=[pk]))
    assert response.status_code == 200
    return html.unescape(response.content.decode())


def preview(portal, **attributes):
    audience = {} if "reference" in attributes else {"recipients": ["admin@example.org"]}
    return page(portal, "preview", drafts.save_draft(portal.admin, ALERT | {"public": True} | audience | attributes).pk)


def test_updates_and_cancellations_refer_to_the_public_messages_of_their_own_language(publish, reader):
    first = publish(translations=SPANISH)
    (english,), (spanish,) = reader.messages(), reader.messages("es/rss")
    aside = publish(msgType="Update", reference=first.identifier, public=False)
    publish(msgType="Update", reference=aside.identifier, translations=SPANISH)
    (update,), (spanish_update,) = reader.messages(), reader.messages("es/rss")
    assert (update.msg_type, update.references) == ("Update", (english.reference,))
    assert update.infos[0].areas == english.infos[0].areas
    assert "This alert has been updated" in reader.text(english.infos[0].web)

    publish(msgType="Cancel", reference=first.identifier, message="It was chickenpox.")
    (cancel,) = reader.messages("es/rss")
    assert (cancel.msg_type, cancel.references) == ("Cancel", (spanish.reference, spanish_update.reference))
    assert (cancel.infos[0].language, cancel.infos[0].description) == ("en", "It was chickenpox.")
    assert aside.identifier not in reader.everything()


@pytest.mark.parametrize("how", [{"msgType": "Cancel"}, {"msgType": "Error", "sensitive": True}])
def test_a_withdrawal_that_is_not_public_withdraws_the_public_alert_without_its_words(publish, reader, clock, how):
    first = publish(translations=SPANISH)
    (original,) = reader.messages()
    withdrawal = publish(reference=first.identifier, public=False, title="Ricin", message="Ricin instead.", **how)

    clock.jump(days=6)  # A reader who was away still learns of it.
    (cancel,), (spanish,) = reader.messages(), reader.messages("es/rss")
    assert (cancel.msg_type, cancel.references, spanish.msg_type) == ("Cancel", (original.reference,), "Cancel")
    assert "This alert has been withdrawn" in reader.text(original.infos[0].web)
    assert "Ricin" not in reader.everything() and withdrawal.identifier not in reader.everything()


def test_an_update_that_is_not_public_is_put_to_those_who_may_publish(portal, publish, reader):
    first = publish()
    before = reader.everything()
    update = publish(msgType="Update", reference=first.identifier, public=False, sensitive=True, message="Ricin.")

    assert reader.everything() == before
    assert subjects() == [f"Public alert {first.identifier} may be out of date"]
    assert "Ricin" not in Notice.objects.get().body
    assert all("It may be out of date" in page(portal, "alert_status", each.pk) for each in (first, update))
    with pytest.raises(NotAllowed):
        withdrawals.confirm(portal.person(rights=["publish"]), first, update.pk)  # For one county only.

    portal.client(portal.admin).post(reverse("manage_public", args=[first.pk]), {"choice": update.pk})
    assert "It may be out of date" not in page(portal, "alert_status", first.pk)
    publish(msgType="Update", reference=first.identifier, public=False)
    assert "It may be out of date" in page(portal, "alert_status", first.pk)
    with pytest.raises(Refusal, match="further update"):
        withdrawals.confirm(portal.admin, first, update.pk)

    for _ in range(2):
        withdrawals.withdraw(portal.admin, first)
    assert [(m.msg_type, len(m.references)) for m in reader.messages()] == [("Cancel", 1)]


def test_what_should_never_have_been_published_can_be_taken_down(portal, reader):
    alert = with_file(public=True, title="Patient Quillfeather")
    link, info = reader.feed().entries[0].link, reader.messages()[0].infos[0]
    withdrawals.withdraw(portal.admin, alert)

    portal.client(portal.admin).post(reverse("manage_public", args=[alert.pk]), {"choice": "take_down"})

    assert [reader.get(url).status_code for url in (link, info.web, info.resources[0].uri)] == [410] * 3
    assert "Quillfeather" not in reader.everything()
    assert [message.msg_type for message in reader.messages()] == ["Cancel"]


def test_a_fault_on_the_public_side_never_holds_an_alert_back_and_is_made_good(portal, publish, reader, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(signing, "signed", lambda document: 1 / 0)
        first = publish()
    publish(msgType="Update", reference=first.identifier)
    assert first.recipients.exists() and reader.messages() == []
    assert subjects()[0] == f"The public page and feeds do not reflect {first.identifier}"
    assert "do not reflect this alert yet" in page(portal, "alert_status", first.pk)

    portal.run_jobs("public.retry")
    assert [(m.msg_type, len(m.references)) for m in reader.messages()] == [("Update", 1)]
    assert "do not reflect" not in page(portal, "alert_status", first.pk)


def test_the_high_priority_mark_takes_all_six_criteria(portal, publish):
    private = publish(public=False)
    meets = [{}, {"urgency": "Immediate", "severity": "Extreme", "certainty": "Observed"}]
    meets.append({"msgType": "Update", "reference": private.identifier})
    misses = [{"status": "Exercise"}, {"public": False}, {"urgency": "Future"}, {"severity": "Moderate"}]
    misses += [{"certainty": "Possible"}, {"msgType": "Cancel", "reference": publish().identifier}]

    assert ["High priority" in preview(portal, **case) for case in meets + misses] == [True] * 3 + [False] * 6


def test_the_preview_warns_past_1800_characters_in_any_language(portal):
    assert "Broadcasters cut" not in preview(portal, message="**" + "x" * 1800 + "**")
    assert "Broadcasters cut" not in preview(portal, message="x" * 1801, public=False)
    long = {"es": {"title": "Largo", "message": "x" * 1800, "dissemination": "y"}}
    assert "The Spanish text has 1,801 characters" in preview(portal, translations=long)


def test_the_preview_says_what_a_follow_up_does_to_the_public(portal, publish):
    following = {"reference": publish(translations=SPANISH).identifier, "msgType": "Update"}
    assert "those readers get this message in English" in preview(portal, **following)
    assert "will still read the earlier advice" in preview(portal, **following, public=False)
    assert "will be withdrawn too" in preview(portal, **following | {"msgType": "Cancel"}, public=False)


def test_a_high_priority_alert_prompts_for_an_all_clear(portal, publish, reader, clock):
    alert, mild = publish(), publish(severity="Minor", title="Mild")
    assert "Write the all-clear" in page(portal, "alert_status", alert.pk)
    assert "all-clear" not in page(portal, "alert_status", mild.pk)
    clock.jump(days=7)
    for _ in range(2):
        withdrawals.remind_of_all_clears()
    assert subjects() == [f"Public alert {alert.identifier} has expired without an all-clear"]

    draft = withdrawals.draft_all_clear(portal.admin, alert)
    assert withdrawals.draft_all_clear(portal.admin, alert) == draft
    with pytest.raises(Invalid, match="Fill it in"):
        send_draft(portal.admin, draft.pk)
    draft.message = "No further cases."
    draft.save()
    send_draft(portal.admin, draft.pk)

    (message,) = reader.messages()
    assert (message.msg_type, message.infos[0].response_types) == ("Update", ("AllClear",))
    assert "The public has had the all-clear" in page(portal, "alert_status", alert.pk)
    assert "Write the all-clear" not in page(portal, "alert_status", alert.pk)
