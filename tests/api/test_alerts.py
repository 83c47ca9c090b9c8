import json

from django.utils import timezone

from alerts.models import Alert
from audit.models import Entry
from delivery.acknowledgements import acknowledge
from delivery.models import Via
from directory.access import COMMAND_LINE
from tests.support.api import fields_at_fault
from tests.support.portal import ALERT
from workflow.approval.policy import set_policy

BYTES = {"content_type": "application/octet-stream"}


def test_an_alert_is_sent_followed_and_acknowledged(portal, api, relay, sender, nurse, file):
    system = api(sender)
    sent = system.post("alerts/", file | {"responseOptions": ["Yes", "No"]})
    portal.run()
    assert (sent["state"], sent["targeted"]) == ("sent", 1)
    assert ALERT["title"] in relay.last_to(nurse).subject

    at = f"alerts/{sent['identifier']}"
    assert system.get(f"{at}/") == system.get(f"alerts/{sent['id']}/")
    assert system.get(f"{at}/").items() >= (file | {"author": sender.email, "withheld": False}).items()
    (row,) = system.get(f"{at}/recipients/?show=outstanding&q=noor")["results"]
    assert (row["email"], row["standing"]) == (nurse.email, "Reached, no answer yet")
    (attempt,) = system.get(f"{at}/recipients/{row['id']}/")["attempts"]
    assert (attempt["address"], attempt["outcome"]) == (nurse.email, "accepted")
    assert system.post(f"{at}/new-round/", status=200) == {"people": 1}

    confirm = f"{at}/recipients/{row['id']}/acknowledge/"
    assert fields_at_fault(system.post(confirm, {"note": "Rang", "answer": "Maybe"}, 400)) == ["answer"]
    system.post(confirm, {"note": "Rang the duty line", "answer": "No"}, 204)
    status = system.get(f"{at}/status/")
    assert [status[name] for name in ("targeted", "reached", "acknowledged", "outstanding")] == [1, 1, 1, 0]
    assert status["answers"] == [{"answer": "Yes", "people": 0}, {"answer": "No", "people": 1}]
    assert system.get(f"{at}/recipients/?show=outstanding")["count"] == 0
    assert ALERT["title"].encode() in system.ask("get", f"{at}/xml/?format=cap12").content
    used = Entry.objects.filter(action="token.used").order_by("pk")
    assert [entry.details["operation"] for entry in used] == ["sendAlert", "startNewRound", "recordConfirmation"]


def test_a_preview_says_who_and_why_and_stores_nothing(api, sender, nurse):
    system, entries = api(sender), Entry.objects.count()

    preview = system.post("audience/", {"role": ["health officers"]}, 200)

    assert [(each["email"], each["why"]) for each in preview["results"]] == [
        (nurse.email, ["Health Officer in Travis County, TX"])
    ]
    assert fields_at_fault(system.post("audience/", {"jurisdiction": ["48201"]}, 400)) == ["jurisdiction"]
    assert (Alert.objects.count(), Entry.objects.count()) == (0, entries)


def test_a_draft_is_read_changed_put_back_and_sent_with_its_file(api, sender, file):
    system = api(sender)
    draft = system.post("drafts/", {"title": "Not finished"})
    at = f"drafts/{draft['id']}"
    assert "message" in fields_at_fault(system.post(f"{at}/send/", status=400))

    changed = system.put(f"{at}/", system.get(f"{at}/") | file)
    system.put(f"{at}/", draft, 409)
    spare = system.post(f"{at}/attachments/?name=spare.txt", b"Spare", **BYTES)
    kept = system.post(f"{at}/attachments/?name=advice.txt", b"Isolate first.", **BYTES)
    system.post(f"{at}/attachments/?name=advice.pdf", b"Not a PDF", 400, **BYTES)
    system.delete(f"{at}/attachments/{spare['id']}/")
    assert system.get(f"{at}/audience/")["count"] == system.get("drafts/")["count"] == 1

    system.post(f"{at}/send/", {"revision": changed["revision"]}, 409)
    sent = system.post(f"{at}/send/", {"revision": system.get(f"{at}/")["revision"]})

    assert system.post(f"{at}/send/") == sent
    assert system.get(f"alerts/{sent['id']}/")["attachments"] == [kept]
    assert system.ask("get", f"alerts/{sent['id']}/attachments/{kept['id']}/").getvalue() == b"Isolate first."
    system.delete(f"{at}/", 409)


def test_a_stored_broadcast_must_be_confirmed_and_a_draft_can_be_discarded(api, sender, nurse):
    system = api(sender)
    first, second = (system.post("drafts/", ALERT | {"broadcast": True})["id"] for _ in range(2))

    assert fields_at_fault(system.post(f"drafts/{first}/send/", {}, 400)) == ["confirmBroadcast"]
    assert system.post(f"drafts/{first}/send/", {"confirmBroadcast": True})["targeted"] == 2
    system.delete(f"drafts/{second}/")
    system.get(f"drafts/{second}/", 404)


def test_a_bad_alert_names_every_field_and_stores_nothing(portal, api, sender, file):
    system = api(sender)
    bad = file | {"deliveryTime": 30, "delivery_time": 15, "role": ["Wizard"], "title": None}

    assert set(fields_at_fault(system.post("alerts/", bad, 400))) == {"deliveryTime", "delivery_time", "role", "title"}
    assert fields_at_fault(system.post("alerts/", ALERT | {"role": ["Chief Epidemiologist"]}, 400)) == ["audience"]
    assert fields_at_fault(system.post("alerts/", file | {"partners": ["1.2.3"]}, 400)) == ["partners"]
    system.post("alerts/", file | {"sendAs": "48201"}, 403)
    assert not Alert.objects.exists()


def test_an_update_and_a_cancellation_take_after_the_original(portal, api, relay, sender, nurse, file):
    system = api(sender)
    original = system.post("alerts/", file | {"status": "Exercise"})["identifier"]
    assert fields_at_fault(system.post(f"alerts/{original}/update/", {}, 400)) == ["message"]
    assert fields_at_fault(system.post(f"alerts/{original}/update/", {"msgType": "Cancel"}, 400)) == ["msgType"]

    update = system.post(f"alerts/{original}/update/", {"message": "A third case.", "severity": "Extreme"})
    system.post(f"alerts/{original}/cancel/", {"message": "It was chickenpox."})
    portal.run()

    listed = system.get(f"alerts/?reference={original}")["results"]
    assert [(each["msgType"], each["severity"], each["acknowledge"], each["status"]) for each in listed] == [
        ("Cancel", "Severe", False, "Exercise"),
        ("Update", "Extreme", True, "Exercise"),
    ]
    assert system.get(f"alerts/{update['id']}/status/")["active"] == 0
    assert "It was chickenpox." in relay.last_to(nurse).text
    assert fields_at_fault(system.post(f"alerts/{original}/update/", {"message": "More"}, 400)) == ["reference"]


def test_another_countys_alerts_and_drafts_are_not_found(portal, api, sender, file):
    ours, theirs = api(sender), api(portal.person(at="48201", rights=["send", "approve"]))
    sent, draft = ours.post("alerts/", file), ours.post("drafts/", file)

    for address in ("", "status/", "recipients/", "xml/"):
        theirs.get(f"alerts/{sent['identifier']}/{address}", 404)
    theirs.post(f"alerts/{sent['id']}/cancel/", {"message": "No"}, 404)
    for address in ("drafts/{}/", "drafts/{}/audience/", "approvals/{}/", "alerts/{}/"):
        theirs.get(address.format(draft["id"]), 404)
    theirs.post(f"drafts/{draft['id']}/send/", {}, 404)
    assert theirs.get("alerts/")["count"] == theirs.get("drafts/")["count"] == 0


def test_lists_are_paged_and_filtered(portal, api, clock, sender, nurse):
    portal.release(nurse, by=sender, status="Test")
    clock.jump(hours=1)
    ids = [portal.release(nurse, by=sender).pk for _ in range(3)]
    system = api(sender)

    first = system.get("alerts/?status=Actual&pageSize=2")
    second = system.get(first["next"].partition("/api/v1/")[2])

    assert [each["id"] for each in first["results"] + second["results"]] == ids[::-1]
    assert (first["count"], first["previous"], second["next"]) == (3, None, None)
    assert system.get(f"alerts/?before={timezone.now():%Y-%m-%dT%H:%M:%SZ}&sensitive=false")["count"] == 1
    assert system.get("alerts/?page=9")["results"] == []
    for query in ("stauts=Test", "pageSize=201", "since=yesterday", "status=Test&status=Actual"):
        assert fields_at_fault(system.get(f"alerts/?{query}", 400)) == [query.partition("=")[0]]


def test_an_alert_that_needs_approval_waits_for_it(portal, api, sender, file):
    set_policy(COMMAND_LINE, "all")
    author, approver = api(sender), api(portal.person(rights=["approve"]))
    waiting = author.post("alerts/", file, 202)
    at, revision = f"approvals/{waiting['id']}", {"revision": waiting["revision"]}
    assert (waiting["state"], waiting["identifier"], author.get("alerts/")["count"]) == ("awaitingApproval", None, 0)
    assert approver.get("approvals/")["results"] == [approver.get(f"{at}/")]
    assert approver.get(f"{at}/audience/")["count"] == 1

    approver.post(f"{at}/return/", revision | {"reason": "Name the airport."}, 204)
    draft = author.get(f"drafts/{waiting['id']}/")
    assert (draft["approval"]["state"], draft["approval"]["reason"]) == ("returned", "Name the airport.")
    author.put(f"drafts/{draft['id']}/", draft | {"title": "Measles at Example Field"})
    author.post(f"drafts/{draft['id']}/send/", {}, 202)
    author.delete(f"drafts/{draft['id']}/approval/")
    assert approver.get("approvals/")["count"] == 0
    again = author.post(f"drafts/{draft['id']}/send/", {}, 202)

    approver.post(f"{at}/approve/", revision, 409)
    sent = approver.post(f"{at}/approve/", {"revision": again["revision"]}, 200)
    assert (sent["state"], sent["identifier"]) == ("sent", author.get(f"drafts/{draft['id']}/")["identifier"])


def test_nobody_approves_their_own_alert_but_an_emergency_can_go_with_a_reason(portal, api, chief, file):
    set_policy(COMMAND_LINE, "all")
    system = api(chief)
    waiting = system.post("alerts/", file, 202)
    system.post(f"approvals/{waiting['id']}/approve/", {"revision": waiting["revision"]}, 403)

    sent = system.post("alerts/", file | {"overrideReason": "Nobody answers."})

    assert system.get(f"alerts/{sent['id']}/")["approval"]["state"] == "overridden"


SECRET = {
    "sensitive": True,
    "title": "Ricin found",
    "message": "Ricin was found.",
    "dissemination": "Ricin: tell nobody.",
    "programType": "Ricin",
    "sourceName": "Ricin desk",
    "responseOptions": ["Ricin here", "No ricin"],
    "translations": {"es": {"title": "Ricina", "message": "Ricina"}},
}


def test_sensitive_words_need_both_the_scope_and_the_right_to_read(portal, api, sender, chief, nurse, file):
    writer = api(sender)
    draft = writer.post("drafts/", file | SECRET)
    attached = writer.post(f"drafts/{draft['id']}/attachments/?name=ricin.txt", b"Ricin", **BYTES)
    assert "ricin" not in json.dumps([draft, writer.get("drafts/"), writer.get(f"drafts/{draft['id']}/")]).lower()
    writer.post(f"drafts/{draft['id']}/send/")
    at = f"alerts/{draft['id']}"
    row = Alert.objects.get().recipients.get()
    writer.post(f"{at}/recipients/{row.pk}/acknowledge/", {"note": "Spoke of ricin"}, 204)
    acknowledge(row, Via.LINK, answer=0)
    readings = ["alerts/", f"{at}/", f"{at}/status/", f"{at}/recipients/", f"{at}/recipients/{row.pk}/"]
    downloads = [f"{at}/xml/", f"{at}/attachments/{attached['id']}/"]

    def texts(system):
        return [system.ask("get", address).getvalue().lower() for address in readings + downloads]

    reader = api(sender, "alerts:read", "sensitive:read")
    assert all(b"ricin" in text for text in texts(reader))
    sender.identity_verified_at = None
    sender.save()
    for shut_out in (reader, writer, api(chief, "alerts:read", "sensitive:read")):
        assert not any(b"ricin" in text for text in texts(shut_out))
        assert shut_out.get(f"{at}/").items() >= {"withheld": True, "sensitive": True, "severity": "Severe"}.items()
    writer.post("alerts/", file | SECRET, 403)
    assert [entry.actor_id for entry in Entry.objects.filter(action="alert.read")] == [sender.pk]


def test_a_token_that_may_not_read_cannot_get_at_the_words_another_way(portal, api, sender, file):
    writer = api(sender)
    at = f"alerts/{writer.post('alerts/', file | SECRET)['id']}"
    draft = writer.post("drafts/", file | SECRET | {"message": "At [fill in: ricin site]."})

    assert fields_at_fault(writer.post(f"{at}/update/", {"message": "More."}, 400)) == ["title"]
    for guess in ("Ricin here", "Wrong guess"):
        writer.post(f"{at}/update/", {"message": "M", "followUpTo": "answer", "followUpAnswer": guess}, 403)
    writer.put(f"drafts/{draft['id']}/", file, 403)
    assert "ricin" not in json.dumps(writer.post(f"drafts/{draft['id']}/send/", {}, 400))
    update = writer.post(f"{at}/update/", {"title": "News", "message": "More.", "sensitive": False})
    stored = Alert.objects.get(pk=update["id"])
    assert (stored.sensitive, stored.response_options, stored.dissemination) == (True, [], "")


def test_leaving_out_sensitive_does_not_make_a_draft_open(api, sender, file):
    system = api(sender, "alerts:draft", "sensitive:read")
    draft = system.post("drafts/", file | SECRET)

    assert system.put(f"drafts/{draft['id']}/", {"title": "Ricin again"})["sensitive"] is True


def test_a_sensitive_draft_is_not_approved_unread(portal, api, sender, file):
    set_policy(COMMAND_LINE, "all")
    approver = api(portal.person(rights=["approve"]), "alerts:approve", "sensitive:read")
    waiting = api(sender).post("alerts/", file | SECRET, 202)

    assert "ricin" not in json.dumps(approver.get("approvals/")).lower()
    approver.post(f"approvals/{waiting['id']}/approve/", {"revision": waiting["revision"]}, 403)


def test_an_address_marked_as_a_home_one_is_withheld_from_earlier_attempts(portal, relay, api, sender, nurse, file):
    system = api(sender)
    at = f"alerts/{system.post('alerts/', file)['id']}/recipients/"
    portal.run()
    record = f"{at}{system.get(at)['results'][0]['id']}/"
    assert [attempt["address"] for attempt in system.get(record)["attempts"]] == [nurse.email]

    nurse.devices.update(is_home=True)
    assert [attempt["address"] for attempt in system.get(record)["attempts"]] == [None]


def test_an_alert_says_what_has_superseded_it(portal, api, sender, nurse):
    caller, alert = api(sender, "alerts:read"), portal.release(nurse, by=sender)
    assert caller.get(f"alerts/{alert.identifier}/")["supersededBy"] is None

    update = portal.release(by=sender, msgType="Update", reference=alert.identifier)
    assert caller.get(f"alerts/{alert.identifier}/")["supersededBy"] == update.identifier

    cancel = portal.release(by=sender, msgType="Cancel", reference=update.identifier)
    assert {row["identifier"]: row["supersededBy"] for row in caller.get("alerts/")["results"]} == {
        alert.identifier: cancel.identifier,
        update.identifier: cancel.identifier,
        cancel.identifier: None,
    }
