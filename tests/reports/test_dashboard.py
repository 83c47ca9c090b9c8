"""The operator's home says of each alert whether it still needs them."""

from lxml import html

from alerts.drafts import save_draft


def sections(portal):
    """By heading, the last cell of each row."""
    page = html.fromstring(portal.client(portal.admin).get("/alerts/").text)
    return {
        table.getprevious().text: [" ".join(" ".join(row[-1].itertext()).split()) for row in table.xpath("tbody/tr")]
        for table in page.xpath("//main//table")
    }


def test_an_alert_is_under_way_then_overdue_then_stopped_and_at_last_complete(portal, relay, clock):
    done, silent = portal.person(), portal.person()
    alert = portal.send(to=[done, silent], delivery_time=15)
    portal.client().post(portal.link(alert, done))
    assert sections(portal) == {"Being delivered": ["Under way 1 of 2 outstanding"]}
    clock.advance(minutes=16)
    assert sections(portal) == {"Being delivered": ["Overdue 1 of 2 outstanding"]}
    clock.advance(hours=2)
    assert sections(portal) == {"Sent": ["Stopped 1 of 2 outstanding"]}
    portal.client().post(portal.link(alert, silent))
    assert sections(portal) == {"Sent": ["Complete 2 people"]}


def test_an_alert_that_was_updated_or_withdrawn_does_not_look_as_if_people_were_outstanding(portal, relay):
    alert = portal.send(to=portal.person())
    update = portal.send(msgType="Update", reference=alert.identifier)
    assert sections(portal) == {"Being delivered": ["Under way 1 of 1 outstanding"], "Sent": [f"Updated by {update}"]}
    retraction = portal.send(msgType="Error", reference=update.identifier, acknowledge=False)
    assert sections(portal) == {"Sent": ["Complete 1 person", *[f"Retracted by {retraction}"] * 2]}


def test_an_update_to_others_does_not_hide_those_whom_the_original_missed(portal, relay):
    alert = portal.send(to=portal.person(devices=[]))
    portal.send(to=portal.person(), msgType="Update", reference=alert.identifier, acknowledge=False)
    assert sections(portal)["Sent"][1] == "Stopped 1 unreachable 1 of 1 outstanding"


def test_a_call_down_is_judged_by_who_said_yes_here_and_on_its_own_page(portal, relay):
    asked, watcher = portal.person(), portal.client(portal.admin)
    alert = portal.send(to=asked, callDown=1, responseOptions=["Can", "Cannot"])
    portal.client().post(portal.link(alert, asked), {"answer": 1})
    assert sections(portal) == {"Sent": ["Not filled 0 said yes, of 1 needed"]}
    assert "0 said yes, of 1 needed" in watcher.get(f"/alerts/{alert.pk}/").text
    portal.client().post(portal.link(alert, asked), {"answer": 0})
    assert sections(portal) == {"Sent": ["Filled 1 said yes, of 1 needed"]}
    assert "<b>1 said yes</b>, so nobody else is asked" in watcher.get(f"/alerts/{alert.pk}/").text


def test_a_cancellation_that_was_only_drafted_says_so_and_cancels_nothing(portal, relay):
    alert = portal.send(to=portal.person())
    save_draft(portal.admin, {"msgType": "Cancel", "reference": alert.identifier, "title": alert.title})
    assert f"Cancellation of {alert}" in portal.client(portal.admin).get("/alerts/").text
    assert sections(portal) == {"Being delivered": ["Under way 1 of 1 outstanding"]}


def test_alerts_being_delivered_come_first_however_many_were_sent_since(portal, relay):
    nurse = portal.person()
    portal.send(to=nurse)
    for _ in range(10):
        portal.send(to=nurse, acknowledge=False)
    assert sections(portal) == {"Being delivered": ["Under way 1 of 1 outstanding"], "Sent": ["Complete 1 person"] * 9}


def test_an_alert_that_was_updated_for_only_some_is_marked_while_it_goes_on(portal, relay):
    nurse, doctor = portal.person(), portal.person()
    alert = portal.send([nurse, doctor], title="The first dose")
    portal.send(nurse, msgType="Update", reference=alert.identifier, title="The second dose")

    page = html.fromstring(portal.client(portal.admin).get("/alerts/").content)

    marked = [row.findtext("a/b") for row in page.xpath("//th[span[text()='Updated']]")]
    assert marked == ["The first dose"]
