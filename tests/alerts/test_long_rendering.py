import pytest

from tests.support.portal import ALERT

EVERYTHING = {
    "agencyEmergencyContact": "Duty line 512-555-0100",
    "sourceName": "Dr. Ada Example",
    "sourceTitle": "State Epidemiologist",
    "dissemination": "Pass this to triage staff",
    "followUpTime": "Tomorrow at noon",
    "programType": "Health Advisory",
    "approved": True,
}


def forms_of(portal, mail):
    return [mail.text, mail.html, portal.client().get(mail.link).content.decode()]


def test_every_long_form_conveys_what_table_4_2_asks(portal, relay, clock):
    nurse = portal.person(roles=["Health Officer"])
    alert = portal.send(
        role=["Health Officer"], recipients=[portal.person(email="named@example.org").email], **EVERYTHING
    )
    for form in forms_of(portal, relay.last_to(nurse)):
        for expected in [
            alert.identifier,
            "Example State Health Department",
            "Mar 2, 2027, 10:00 a.m. CST",
            "Severe",
            "Acknowledgement is required",
            "Within 60 minutes",
            "Health Officer",
            ALERT["title"],
            "fever ≥101°F",
            *(value for value in EVERYTHING.values() if value is not True),
        ]:
            assert expected in form
        assert "named@example.org" not in form
        assert "not a real event" not in form


def test_times_are_in_the_readers_own_zone(portal, relay, clock):
    nurse = portal.person(time_zone="America/Denver")
    portal.send(to=nurse)
    for form in forms_of(portal, relay.last_to(nurse)):
        assert "9:00 a.m. MST" in form


@pytest.mark.parametrize("status", ["Test", "Exercise"])
def test_a_drill_is_marked_first_in_the_subject_and_in_every_form(portal, relay, status):
    portal.send(to=portal.person(), status=status)
    [mail] = relay.mails
    assert mail.subject.startswith(status.upper())
    assert mail.text.startswith(f"*** {status.upper()}.")
    for form in forms_of(portal, mail):
        assert "not a real event" in form


def test_a_follow_up_names_its_original(portal, relay):
    original = portal.send(to=portal.person())
    portal.send(msgType="Cancel", reference=original.identifier, acknowledge=False)
    assert "CANCELLATION" in relay.mails[-1].subject
    for form in forms_of(portal, relay.mails[-1]):
        assert f"Alert {original.identifier} is cancelled" in form


@pytest.mark.parametrize(
    "title",
    [
        "<script>alert(1)</script> & {{ link }} {% url 'home' %}",
        "Hello\r\nBcc: other@example.org",
        "=?utf-8?q?Encoded?= word",
        "Sarampión: 麻疹 " * 12 + "😷",
        "x" * 200,
    ],
    ids=["markup", "newline", "encoded word", "not ASCII", "one long word"],
)
def test_a_title_stays_text(portal, relay, title):
    portal.send(
        to=portal.person(), title=title, message="First\n.\n..\nFrom here\n--=_han_alternative--\n" + "é" * 3000
    )
    [mail] = relay.mails
    assert " ".join(title.split()) in mail.subject
    assert mail.message["Bcc"] is None
    assert not any(part.defects for part in mail.message.walk())
    assert "First\n.\n..\nFrom here\n--=_han_alternative--\n" + "é" * 3000 in mail.text
    assert max(map(len, mail.raw.split(b"\r\n"))) <= 998
    assert b"\n" not in mail.raw.replace(b"\r\n", b"")
    for form in forms_of(portal, mail)[1:]:
        assert "<script>alert" not in form


def test_the_email_has_the_headers_that_relays_expect(portal, relay):
    portal.send(to=portal.person())
    [mail] = relay.mails
    assert mail.message["From"].addresses[0].display_name == "Example State Health Department"
    assert (mail.sender, mail.message["To"], mail.message["Auto-Submitted"]) == (
        "han@example.org",
        mail.to,
        "auto-generated",
    )
    assert mail.message["Date"].datetime.tzinfo
    assert f'href="{mail.link}"' in mail.html
