"""What passes between the portal and Twilio: signatures, the order of callbacks, and Twilio's own API description."""

import json
from urllib.parse import urlsplit

import jsonschema
import pytest

from delivery.sandbox.phone.network import Network
from delivery.sandbox.phone.webhooks import signature
from tests.support.phone import number_of, through_django


def test_the_stand_in_signs_as_the_twilio_library_does():
    from twilio.request_validator import RequestValidator

    url, fields = "https://han.example.org/twilio/texts?a=1", {"To": "+1", "Body": " é ", "AccountSid": "AC1"}
    assert signature("token", url, fields) == RequestValidator("token").compute_signature(url, fields)


def test_only_twilios_signature_for_the_public_address_is_accepted(portal, phone, settings):
    settings.HAN_BASE_URL = "https://han.example.org"
    nurse = portal.person(devices=["sms"])
    alert = portal.send(to=nurse)
    fields = {"MessageSid": "SM1", "From": number_of(nurse), "Body": f" {phone.expect_text(nurse).code} "}
    url, token = "https://han.example.org/twilio/texts?via=proxy", settings.HAN_TWILIO_AUTH_TOKEN

    def post(signed):
        return through_django(url, fields, {} if signed is None else {"X-Twilio-Signature": signed})[0]

    forgeries = [
        None,
        "",
        "é",
        signature("another token", url, fields),
        signature(token, url, fields | {"Body": "STOP"}),
        signature(token, "http://localhost/twilio/texts?via=proxy", fields),
    ]
    assert [post(forgery) for forgery in forgeries] == [403] * len(forgeries)
    settings.HAN_TWILIO_AUTH_TOKEN = ""
    assert post(signature("", url, fields)) == 403
    assert portal.status(alert).acknowledged == 0

    settings.HAN_TWILIO_AUTH_TOKEN = token
    assert post(signature(token, url, fields)) == 200
    assert portal.status(alert).acknowledged == 1


@pytest.mark.parametrize(
    "path", ["texts", "calls", "texts/status/1", "calls/status/1", "calls/answered/1", "calls/step/1"]
)
def test_every_webhook_refuses_a_stranger(portal, phone, path):
    assert portal.client().post(f"/twilio/{path}").status_code == 403
    assert portal.client().get(f"/twilio/{path}").status_code == 405


def test_repeated_and_out_of_order_callbacks_do_no_harm(portal, phone):
    reached, missed = portal.person(devices=["sms", "voice"]), portal.person(devices=["sms", "voice"])
    phone.sends_callbacks = False
    alert = portal.send(to=[reached, missed], acknowledge=False)
    good, bad = phone.expect_text(reached), phone.expect_text(missed)
    for status in ("delivered", "sent", "delivered", "failed", "something new"):
        good.report(status)
    for status in ("undelivered", "sent", "undelivered", "queued"):
        bad.report(status, 30005)
    assert portal.outcomes(alert, reached) == [("sms", "delivered")]
    assert portal.outcomes(alert, missed) == [("sms", "missed"), ("voice", "accepted")]


def test_a_callback_that_comes_before_twilios_answer_stands(live, portal, phone, monkeypatch):
    from delivery.sandbox.phone.webhooks import over_http

    def fail_at_once(network, fields, take=Network.accept_text):
        text = take(network, fields)
        network.pending.clear()
        network.report(text, "undelivered", 30006)
        return text

    monkeypatch.setattr(Network, "accept_text", fail_at_once)
    phone.network.webhooks.post = over_http
    nurse = portal.person(devices=["sms", "voice"])
    alert = portal.send(to=nurse, acknowledge=False)
    assert portal.outcomes(alert, nurse) == [("sms", "permanent"), ("voice", "accepted")]


def test_a_step_of_a_call_belongs_to_that_call_and_goes_stale(portal, phone, clock):
    nurse = portal.person(devices=["voice"])
    alert = portal.send(to=nurse, delivery_time=4320)
    call = phone.expect_call(nurse).answer()
    elsewhere = phone.network.webhooks.call(call.call.gather.get("action"), {"CallSid": "CA2", "Digits": "1"})
    assert "cannot go on" in elsewhere.findtext("Say")
    clock.advance(minutes=31)
    assert "cannot go on" in call.press("1")
    assert portal.status(alert).acknowledged == 0


@pytest.mark.parametrize("hang_up", [{"Digits": "hangup"}, {"Digits": "", "CallStatus": "completed"}])
def test_a_hang_up_in_the_middle_is_not_taken_for_having_listened(portal, phone, hang_up):
    nurse = portal.person(devices=["voice"])
    alert = portal.send(to=nurse, acknowledge=False)
    call = phone.expect_call(nurse).answer(interrupting=True)
    phone.network.webhooks.call(call.call.gather.get("action"), {"CallSid": call.call.sid} | hang_up)
    call.hang_up()
    assert portal.outcomes(alert, nurse) == [("voice", "missed")]


def test_our_requests_are_those_that_twilio_describes(portal, phone, clock, shared, settings):
    from delivery.send_now import send_words

    staff = [portal.person(devices=[device]) for device in ("sms", "voice", {"kind": "voice", "extension": "12"})]
    phone.sends_callbacks = False
    portal.send(to=staff, delivery_time=4320)
    settings.HAN_TWILIO_MESSAGING_SERVICE = "MG" + "0" * 32
    for person in staff:
        send_words(person.devices.get(), "A test")
    clock.advance(minutes=3)
    portal.run_jobs("twilio-stragglers")
    assert len(phone.requests) == 9

    api = json.loads((shared / "schemas/twilio-openapi-subset.json").read_text())
    for method, path, form in phone.requests:
        _, version, _, _, *rest = path.split("/")
        ending = rest[0] if len(rest) == 1 else f"{rest[0]}/{{Sid}}.json"
        operation = api["paths"][f"/{version}/Accounts/{{AccountSid}}/{ending}"][method.lower()]
        if method == "POST":
            schema = operation["requestBody"]["content"]["application/x-www-form-urlencoded"]["schema"]
            kinds = {name: field.get("type") for name, field in schema["properties"].items()}
            typed = {name: typed_value(kinds[name], values) for name, values in form.items()}
            jsonschema.validate(typed, schema | {"components": api["components"]})
            assert all(urlsplit(typed[name]).hostname for name in ("Url", "StatusCallback") if name in typed)
    texts = [form for _, _, form in phone.requests if "Body" in form]
    assert [int(form["ValidityPeriod"][0]) for form in texts] == [600, 600]
    assert ["From" in form for form in texts] == [True, False]


def typed_value(kind, values):
    if kind == "array":
        return values
    [value] = values
    return json.loads(value) if kind in ("integer", "boolean") else value
