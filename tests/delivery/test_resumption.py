"""Deliveries follow the directory: START, deactivation, reactivation and merges."""

import pytest

from directory.merging import merge
from directory.people import deactivate, reactivate


def status_page(portal, alert):
    return portal.client(portal.admin).get(f"/alerts/{alert.pk}/?show=targeted").text


def test_start_resumes_every_open_alert_of_everyone_on_that_number(portal, phone, clock):
    on_call = [{"kind": "sms", "address": "+15125550150"}]
    day, night = portal.person(devices=on_call), portal.person(devices=on_call)
    phone.text_in(day, "STOP")
    alerts = [portal.send(to=[day, night]), portal.send(to=day, callDown=1, responseOptions=["Yes", "No"])]
    clock.advance(minutes=5)
    phone.expect_silence()

    phone.text_in(day, "START")
    portal.run_jobs("call-downs")

    assert [(portal.status(alert).reached, portal.status(alert).unreachable) for alert in alerts] == [(2, 0), (1, 0)]
    assert len([text for text in phone.texts if "Measles" in text.body]) == 3


@pytest.mark.parametrize("since", ["Cancel", "Update", "two days"])
def test_start_does_not_bring_back_an_alert_that_is_over(portal, phone, clock, since):
    nurse = portal.person(devices=["sms"])
    phone.text_in(nurse, "STOP")
    alert = portal.send(to=nurse)
    clock.jump(days=2) if since == "two days" else portal.send(msgType=since, reference=alert.identifier, title="News")

    phone.text_in(nurse, "START")

    assert portal.status(alert).reached == 0
    assert len([text for text in phone.texts if "News" in text.body]) == (since != "two days")


def test_a_deactivated_person_leaves_the_figures_at_once_and_the_page_says_why(portal, relay, clock):
    leaver, deviceless, other = portal.person(), portal.person(devices=[]), portal.person()
    alert = portal.send(to=[leaver, deviceless, other])
    deactivate(portal.admin, leaver)
    deactivate(portal.admin, deviceless)

    for _ in ("before the job", "after it"):
        tally, page = portal.status(alert), status_page(portal, alert)
        assert (tally.outstanding, tally.active, tally.deactivated) == (1, 1, 2)
        assert page.count("Stopped. The person has been deactivated") == 2
        portal.run_jobs("deactivations")
    assert portal.recipient(alert, leaver).ended == "inactive"


def test_someone_deactivated_by_mistake_is_tried_again_once_reactivated(portal, relay, clock):
    nurse = portal.person()
    alert = portal.send(to=nurse)
    deactivate(portal.admin, nurse)
    portal.run_jobs("deactivations")
    assert "Complete" not in portal.client(portal.admin).get("/alerts/").text

    reactivate(portal.admin, nurse)
    portal.run_jobs("deactivations")

    assert (len(relay.to(nurse)), portal.status(alert).outstanding) == (2, 1)


def test_someone_reactivated_is_not_reminded_of_a_dose_that_was_corrected_meanwhile(portal, relay, clock):
    nurse = portal.person()
    alert = portal.send(to=[nurse, portal.person()], title="Give 50 mg")
    deactivate(portal.admin, nurse)
    portal.run_jobs("deactivations")
    portal.send(msgType="Update", reference=alert.identifier, title="Give 5 mg")

    reactivate(portal.admin, nurse)
    portal.run_jobs("deactivations")
    clock.advance(minutes=40)

    assert ["Give 50 mg" in mail.subject for mail in relay.to(nurse)].count(True) == 1
    assert "Give 5 mg" in relay.last_to(nurse).subject


def test_a_duplicates_delivery_ends_only_if_the_kept_entry_has_its_own_or_it_is_sensitive(portal, relay, clock):
    kept, duplicate = portal.person(), portal.person()
    both, sensitive = portal.send(to=[kept, duplicate]), portal.send(to=duplicate, sensitive=True)
    only = portal.send(to=duplicate)
    merge(portal.admin, kept, duplicate)

    assert [portal.status(alert).outstanding for alert in (both, sensitive, only)] == [1, 0, 1]
    assert "This entry was merged into another" in status_page(portal, both)
    clock.advance(minutes=30)
    assert [len(portal.outcomes(alert, duplicate)) > 1 for alert in (both, sensitive, only)] == [False, False, True]
