"""Faxes and pages, which go as email to a gateway."""

import io
import re

import pypdf
import pytest

FAX, PAGER = {"kind": "fax", "address": "+15125550160"}, {"kind": "pager", "address": "+15125550161"}


@pytest.fixture(autouse=True)
def _gateways(settings):
    settings.HAN_FAX_GATEWAY = "{number}@fax.example.org"
    settings.HAN_PAGER_GATEWAY = "{national}.{extension}@pager.example.org"


def pages_of(mail):
    [attachment] = mail.message.iter_attachments()
    return [page.extract_text() for page in pypdf.PdfReader(io.BytesIO(attachment.get_content())).pages]


def test_a_fax_is_the_long_rendering_and_its_code_acknowledges_from_any_phone(portal, relay, phone):
    clerk = portal.person(devices=[FAX], given_name="Nguyễn")
    alert = portal.send(to=clerk, status="Exercise", message="Lead ≥3.5 µg/dL. Template {nb}.")
    [page] = pages_of(relay.last_to("15125550160@fax.example.org"))
    for words in (clerk.name, "EXERCISE", alert.title, alert.identifier, "Lead ≥3.5", "g/dL", "{nb", "page 1 of 1"):
        assert words in page
    assert portal.link(alert, clerk) in page

    call = phone.call_in("+19165550177")
    call.press(re.search(r"Call 800-555-0199 and enter the code (\d+)", page)[1] + "#")
    call.press("1")
    assert portal.status(alert).acknowledged == 1


def test_a_long_fax_runs_over_numbered_pages_and_owns_up_to_what_it_cannot_show(portal, relay):
    portal.send(to=portal.person(devices=[FAX]), message="麻疹 " + "x" * 300 + "\n\nWash your hands." * 60)
    pages = pages_of(relay.mails[0])
    assert f"page 2 of {len(pages)}" in pages[1]
    assert "".join(pages).count("Wash your hands.") == 60
    assert "cannot show" in pages[-1]
    assert "Call " not in pages[0]


def test_a_page_is_short_and_its_code_acknowledges(portal, relay, phone):
    doctor = portal.person(devices=[PAGER | {"extension": "77"}])
    alert = portal.send(to=doctor, title="Lead ≥3.5 µg/dL " + "in children " * 15)
    text = relay.last_to("5125550161.77@pager.example.org").text.strip()
    assert text.startswith("TX HAN Severe: Lead >=3.5 mcg/dL in children")
    assert text.isascii()
    assert len(text) <= 240

    call = phone.call_in("+19165550177")
    call.press(re.search(r"call 800-555-0199 code (\d+)", text)[1] + "#")
    call.press("1")
    assert portal.status(alert).acknowledged == 1


def test_a_pager_is_addressed_with_or_without_a_pin_or_at_its_own_address(portal, relay, settings):
    plain, own = portal.person(devices=[PAGER]), portal.person(devices=[PAGER | {"address": "doc@page.example.org"}])
    portal.send(to=[plain, own])
    assert {mail.to for mail in relay.mails} == {"5125550161@pager.example.org", "doc@page.example.org"}

    settings.HAN_PAGER_GATEWAY = "direct"
    alert = portal.send(to=[plain, own])
    assert "no gateway" in portal.recipient(alert, plain).problem
    assert portal.status(alert).reached == 1


def test_an_extension_that_the_gateway_cannot_carry_is_not_dropped(portal, relay):
    clerk = portal.person(devices=[FAX | {"extension": "12"}, "email"])
    alert = portal.send(to=clerk)
    assert portal.outcomes(alert, clerk) == [("fax", "permanent"), ("email", "accepted")]


def test_without_a_gateway_the_device_is_skipped(portal, relay, settings):
    settings.HAN_FAX_GATEWAY = ""
    clerk = portal.person(devices=[FAX, "email"])
    assert portal.outcomes(portal.send(to=clerk), clerk) == [("email", "accepted")]


@pytest.mark.parametrize(("is_home", "shown"), [(False, "is not a fax"), (True, "Fax: Failed")])
def test_a_gateways_refusal_is_shown_without_the_number(portal, relay, is_home, shown):
    clerk = portal.person(devices=[FAX | {"is_home": is_home}])
    relay.answer("RCPT", "550 5.1.1 <15125550160@fax.example.org> is not a fax")
    problem = portal.recipient(portal.send(to=clerk), clerk).problem
    assert shown in problem
    assert "5550160" not in problem
