"""What Guide 3.4 and Table 4.2 say a recipient must be told, checked in what arrives on every kind of device."""

import io

import lxml.html
import pypdf
import pytest

from tests.support.portal import ALERT

LONG, SHORT, VOICE = ["email", "html", "page", "fax"], ["sms", "pager"], ["voice"]
AGENCY = "Example State Health Department"


@pytest.fixture
def readers(portal, relay, phone, clock, settings):
    """One person for each kind of device."""
    settings.HAN_FAX_GATEWAY, settings.HAN_PAGER_GATEWAY = "fax.{number}@example.org", "pager.{number}@example.org"
    return {kind: portal.person(devices=[kind]) for kind in ["email", "sms", "voice", "fax", "pager"]}


@pytest.fixture
def deliver(portal, relay, phone, readers):
    """Sends an alert to them all. Gives it, and the words of each form as its reader gets them."""

    def deliver(**attributes):
        relay.mails.clear()
        alert = portal.send(to=list(readers.values()), **attributes)
        mail = relay.last_to(readers["email"])
        [fax], [page] = ([each for each in relay.mails if each.to.startswith(kind)] for kind in ["fax.", "pager."])
        [pdf] = fax.message.iter_attachments()
        forms = {
            "email": mail.text,
            "html": lxml.html.fromstring(mail.html).text_content(),
            "page": lxml.html.fromstring(portal.client(readers["email"]).get(mail.link).text).text_content(),
            "fax": " ".join(each.extract_text() for each in pypdf.PdfReader(io.BytesIO(pdf.get_content())).pages),
            "sms": phone.expect_text(readers["sms"]).body,
            "pager": page.text,
            "voice": phone.expect_call(readers["voice"]).stay_silent().heard,
        }
        return alert, {name: " ".join(words.lower().split()) for name, words in forms.items()}

    return deliver


def saying(forms, *spellings):
    """The names of the forms that hold any of these."""
    return {name for name, words in forms.items() if any(each.lower() in words for each in spellings)}


def test_every_form_gives_the_agency_time_severity_title_and_message_as_its_kind_must(deliver, readers):
    alert, forms = deliver()

    assert saying(forms, alert.identifier) >= {*LONG}
    assert saying(forms, AGENCY) >= {*LONG, *VOICE}
    assert saying(forms, "TX HAN") >= {*SHORT}
    assert saying(forms, "Mar 2, 2027, 10:00 a.m. CST", "March 2, at 10:00 AM CST") >= {*LONG, *VOICE}
    assert saying(forms, "Two travelers with measles passed through") >= {*LONG, *VOICE}
    assert saying(forms, "Severe") == saying(forms, ALERT["title"]) == {*LONG, *SHORT, *VOICE}
    assert not saying(forms, *(person.email for kind, person in readers.items() if kind != "email"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("attributes", "spellings"),
    [
        ({"sensitive": True}, ["sensitive"]),
        ({"acknowledge": True}, ["acknowledgement is required", "ack required"]),
        ({"status": "Exercise"}, ["exercise"]),
        ({"status": "Test"}, ["test.", "a test"]),
    ],
    ids=["sensitive", "acknowledge", "exercise", "test"],
)
def test_every_form_says_when_an_alert_is_sensitive_a_drill_or_to_be_acknowledged(deliver, attributes, spellings):
    assert saying(deliver(acknowledge=False)[1], *spellings) == set()
    assert saying(deliver(**{"acknowledge": False} | attributes)[1], *spellings) == {*LONG, *SHORT, *VOICE}


@pytest.mark.slow
@pytest.mark.parametrize("sensitive", [False, True])
@pytest.mark.parametrize(("msg_type", "word"), [("Update", "update"), ("Cancel", "cancel"), ("Error", "retract")])
def test_every_form_of_a_follow_up_says_what_it_is_and_names_the_original(deliver, msg_type, word, sensitive):
    original, forms = deliver(acknowledge=False, sensitive=sensitive)
    assert saying(forms, word) == set()

    _, forms = deliver(msgType=msg_type, reference=original.identifier, acknowledge=False)

    aloud = ", ".join(" ".join(group) for group in original.identifier.split("-"))
    assert saying(forms, word) == saying(forms, original.identifier, aloud) == {*LONG, *SHORT, *VOICE}


def test_every_open_form_of_a_sensitive_alert_points_to_the_portal_and_holds_no_word_of_it(deliver, settings):
    _, forms = deliver(sensitive=True)
    signed_in = forms.pop("page")

    assert saying(forms, "measles") == set()
    assert "measles" in signed_in
    assert saying(forms, f"{settings.HAN_BASE_URL}/a/") >= {"email", "fax", *SHORT}
    assert saying(forms, "sign in") == set(forms)
