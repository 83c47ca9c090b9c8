"""Nothing becomes public unless that very act asks for it, and a withdrawal is always marked as one."""

import html
import io
import json
from datetime import date, time

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from alerts import drafts
from alerts.models import Alert
from directory import defined_areas
from directory.models import Kind
from foundation.errors import Invalid
from public_alerts import cap_documents
from tests.composer.composer import Composer
from tests.public_alerts.test_publishing import SPANISH
from tests.support.portal import ALERT
from workflow.schedules.recurrence import Plan
from workflow.schedules.scheduling import schedule_draft
from workflow.send import send_draft
from workflow.send_scheduled import send_due

STAFF_ONLY = "Ring the duty desk on extension 4."


def han_send(tmp_path, **attributes):
    (file := tmp_path / "alert.json").write_text(json.dumps(ALERT | attributes))
    call_command("send", str(file), stdout=io.StringIO())


def follow_up_page(portal, alert, msg_type):
    return Composer(portal.client(portal.admin), reverse("follow_up", args=[alert.pk, msg_type]))


def preview_of(portal, draft):
    return html.unescape(portal.client(portal.admin).get(reverse("preview", args=[draft.pk]), follow=True).text)


@pytest.mark.parametrize("msg_type", ["Cancel", "Error"])
@pytest.mark.parametrize("feed", ["en/rss", "en/atom", "es/rss"])
def test_a_public_withdrawal_is_titled_as_one(publish, reader, msg_type, feed):
    alert = publish(translations=SPANISH)
    (live,) = reader.feed(feed).entries

    publish(msgType=msg_type, reference=alert.identifier, message="It was chickenpox.", translations=SPANISH)

    (entry,), (message,) = reader.feed(feed).entries, reader.messages(feed)
    assert entry.title == message.infos[0].headline == f"Withdrawn: {live.title}"


def test_a_withdrawal_that_was_stored_under_the_live_title_is_marked_in_feeds_too(publish, reader, monkeypatch):
    alert = publish(status="Test")
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(cap_documents, "marked_headline", lambda publication, headline: f"TEST: {headline}")
        publish(msgType="Error", reference=alert.identifier, status="Test")

    assert [entry.title for entry in reader.feed("en/drills/rss").entries] == [f"TEST: Withdrawn: {alert.title}"]


def test_a_replaced_message_is_marked_in_its_pages_title_and_is_in_no_feed(publish, reader):
    alert = publish()
    page = reader.messages()[0].infos[0].web

    publish(msgType="Update", reference=alert.identifier, title="Mumps, not measles", message="It is mumps.")

    assert f"<title>No longer current: {alert.title}" in reader.text(page)
    assert alert.title not in reader.text("/public/") + reader.text("/public/en/atom.xml")


def test_a_reminder_written_in_the_composer_leaves_the_public_advice_alone(portal, publish, reader):
    alert, before = publish(), reader.everything()

    reminder = follow_up_page(portal, alert, "Update").type(goesTo="unanswered", message=STAFF_ONLY).preview()

    assert "The public will see none of these words" in preview_of(portal, reminder)
    send_draft(portal.admin, reminder.pk)
    assert reader.everything() == before


@pytest.mark.parametrize("rights", [["send"], ["send", "publish"]])
def test_the_api_publishes_no_follow_up_unasked(portal, publish, reader, api, rights):
    alert, system = publish(), api(portal.person(at="48", rights=rights))

    system.post(f"alerts/{alert.identifier}/update/", {"message": STAFF_ONLY})
    assert [entry.title for entry in reader.feed().entries] == [alert.title]

    system.post(f"alerts/{alert.identifier}/cancel/", {"message": STAFF_ONLY})
    assert [entry.title for entry in reader.feed().entries] == [f"Withdrawn: {alert.title}"]
    assert STAFF_ONLY not in reader.everything()


def test_asking_through_the_api_takes_the_right_to_publish(portal, publish, reader, api):
    address, body = f"alerts/{publish().identifier}/cancel/", {"message": "It was chickenpox.", "public": True}

    api(portal.person(at="48", rights=["send"])).post(address, body, 400)
    assert "chickenpox" not in reader.everything()

    api(portal.admin).post(address, body)
    assert "chickenpox" in reader.text("/public/en/rss.xml")


def test_han_send_publishes_no_follow_up_unasked(publish, reader, tmp_path):
    alert = publish()

    for msg_type in ("Update", "Cancel"):
        han_send(tmp_path, msgType=msg_type, reference=alert.identifier, message=STAFF_ONLY)

    assert [entry.title for entry in reader.feed().entries] == [f"Withdrawn: {alert.title}"]
    assert STAFF_ONLY not in reader.everything()


def test_a_scheduled_cancellation_is_marked_in_public_without_its_message(portal, clock, publish, reader):
    alert = publish()
    draft = follow_up_page(portal, alert, "Cancel").type(message=STAFF_ONLY).preview()
    assert f"Withdrawn: {alert.title}" in preview_of(portal, draft)
    schedule_draft(portal.admin, draft.pk, Plan(date(2027, 3, 2), time(12), "America/Chicago"))

    clock.jump(hours=2)
    send_due()

    assert [entry.title for entry in reader.feed().entries] == [f"Withdrawn: {alert.title}"]
    assert STAFF_ONLY not in reader.everything()


def test_the_preview_says_when_a_public_update_for_a_few_replaces_everyones_advice(portal, publish):
    update = follow_up_page(portal, publish(), "Update").type(goesTo="unanswered", public="on")

    assert "It replaces the advice that the public reads now" in preview_of(portal, update.preview())


def test_an_alert_for_another_states_county_alone_cannot_be_public(portal, publish, reader, api, tmp_path):
    portal.person(roles=["Health Officer"], at="40013")
    elsewhere = {"public": True, "jurisdiction": ["40013"]}

    assert "only for places in Texas" in str(api(portal.admin).post("alerts/", ALERT | elsewhere, 400))
    with pytest.raises(CommandError, match="only for places in Texas"):
        han_send(tmp_path, **elsewhere)
    assert "only for places in Texas" in preview_of(portal, drafts.save_draft(portal.admin, ALERT | elsewhere))
    private = publish(public=False, jurisdiction=["40013"])
    with pytest.raises(Invalid, match="only for places in Texas"):
        publish(msgType="Update", reference=private.identifier)
    assert reader.messages() == []


def test_the_public_area_is_the_part_of_the_audience_that_lies_in_the_senders_own(portal, publish, reader):
    region = defined_areas.define_area(portal.admin, Kind.REGION, name="Central", counties=["48453", "48491"])
    other = defined_areas.define_area(portal.admin, Kind.REGION, name="Capital", counties=["48453", "48209"])

    def area(own, *named):
        draft = drafts.save_draft(portal.admin, ALERT | {"public": True, "jurisdiction": named}, send_as=own)
        return preview_of(portal, draft).partition("<dt>For</dt><dd>")[2].partition("</dd>")[0]

    assert area("48", "40013", "48453") == area("48453", "48") == "Travis County, TX"
    assert area(region.code, other.code) == "Travis County, TX"


@pytest.mark.parametrize("removes_spanish", [True, False])
def test_the_all_clear_of_a_bilingual_alert_can_go_in_english_alone(portal, publish, reader, removes_spanish):
    client = portal.client(portal.admin)
    composer = Composer(client, client.post(reverse("all_clear", args=[publish(translations=SPANISH).pk])).url)
    if removes_spanish:
        composer.press("remove_language", "es")

    composer.type({"What has changed, and what people can do now": "No further cases."}).send()

    assert not Alert.objects.filter(released_at=None).exists()
    assert [m.infos[0].response_types for m in reader.messages() + reader.messages("es/rss")] == [("AllClear",)] * 2
