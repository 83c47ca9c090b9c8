from alerts.models import Alert
from cascade.formats import Acknowledgement, read_message, write_message
from cascade.models import Incoming
from han_portal.accounts import access_admin
from tests.support.api import fields_at_fault
from tests.support.messages import OKLAHOMA, cascade_alert

XML = {"content_type": "application/xml"}
LOUISIANA = "2.16.840.1.114222.4.1.22"


def edxl(oid=OKLAHOMA, **changes):
    return write_message(cascade_alert("OK-2026-9", oid, jurisdictions=("48453",), **changes))


def test_a_partner_posts_an_alert_and_gets_its_acknowledgement(portal, api, relay, oklahoma, chief, nurse):
    access_admin.revoke(portal.admin, chief, "Left; the partner's token does not leave with them")

    answers = [oklahoma.ask("post", "cascades/", edxl(), content_type=kind) for kind in ("application/xml", "text/xml")]
    portal.run()

    for answer in answers:
        acknowledgement = read_message(answer.content).message
        assert isinstance(acknowledgement, Acknowledgement)
        assert acknowledgement.refers_to.distribution_id == "D-OK-2026-9"
    assert len(relay.to(nurse)) == 1
    report = read_message(oklahoma.ask("get", "cascades/report/?identifier=OK-2026-9").content).message
    assert (report.counts.targeted, report.counts.reached) == (1, 1)
    ours = api(portal.admin)
    assert ours.get(f"alerts/?fromPartner={OKLAHOMA}")["results"] == [ours.get("alerts/OK-2026-9/")]
    assert fields_at_fault(ours.post("alerts/OK-2026-9/cancel/", {"message": "No"}, 400)) == ["reference"]


def test_a_partner_cannot_speak_for_another_or_ask_about_our_alerts(portal, oklahoma, nurse):
    for content, cause in [(edxl(LOUISIANA), "but Oklahoma"), (b"<broken", "Not delivered")]:
        assert cause in oklahoma.post("cascades/", content, 400, **XML)["errors"][0]["message"]
    oklahoma.post("cascades/", {}, 415)
    oklahoma.post("cascades/", b"", 400, **XML)

    assert not Alert.objects.exists()
    assert list(Incoming.objects.values_list("state", flat=True)) == ["quarantined"] * 2
    oklahoma.get(f"cascades/report/?identifier={portal.release(nurse).identifier}", 404)


def test_an_admin_adds_a_partner_and_holds_its_alerts_for_review(api, chief, sender):
    system = api(chief)
    partner = system.post("partners/", {"oid": LOUISIANA, "name": "Louisiana", "area": "22"})
    at = f"partners/{partner['id']}"
    policy = system.get(f"{at}/policy/") | {"holds": [{"deliveryTime": 60, "minutes": 10}], "getsDirectory": True}

    assert system.put(f"{at}/policy/", policy) == system.get(f"{at}/policy/") == policy
    for hold, field in [({"deliveryTime": 15, "minutes": 10}, "holds"), ({"deliveryTime": 15}, "holds.0.minutes")]:
        assert fields_at_fault(system.put(f"{at}/policy/", policy | {"holds": [hold]}, 400)) == [field]
    assert fields_at_fault(system.post("partners/", {"oid": "x", "name": "X", "area": "22"}, 400)) == ["oid"]
    assert api(sender).get(f"partners/?oid={LOUISIANA}")["results"] == [system.get(f"{at}/")] == [partner]
    api(sender).get(f"{at}/policy/", 403)


def test_the_status_names_a_state_that_was_alerted_directly(portal, api):
    portal.person(at="40109", roles=["Health Officer"])
    alert = portal.release(role=["Health Officer"], jurisdiction=["40"])

    (standing,) = api(portal.admin).get(f"alerts/{alert.pk}/status/")["partners"]

    assert (standing["jurisdiction"], standing["state"], standing["alertedDirectly"]) == ("40", "direct", 1)
