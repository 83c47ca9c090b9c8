"""Where each kind of user starts, and how the Admin page is laid out for them."""

import lxml.html


def topics(client):
    page = lxml.html.fromstring(client.get("/admin/").content)
    return {heading.text: heading.getnext().xpath(".//b/text()") for heading in page.xpath("//main/h2")}


def test_a_recipient_starts_at_their_own_alerts_and_a_sender_at_those_sent(people):
    assert people.client(people.person()).get("/").url == "/my-alerts/"
    assert people.client(people.person(rights=["send"])).get("/").url == "/alerts/"


def test_admin_pages_are_grouped_and_an_empty_topic_is_left_out(people):
    agency = topics(people.client(people.admin))
    assert agency["The portal"][0] == "System check"
    assert "Quarantine" in agency["Partners and other systems"]

    county = topics(people.client(people.person(rights=["admin"])))
    assert "Rights" in county["People and access"]
    assert "Partners and other systems" not in county
