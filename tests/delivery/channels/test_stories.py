"""Escalation across texts and calls, from the first message to the key that ends it."""


def test_an_unanswered_text_is_followed_by_a_call(portal, phone, clock):
    nurse = portal.person(devices=["sms", "voice"])
    alert = portal.send(to=nurse, acknowledge=True, delivery_time=15)
    phone.expect_text(nurse, containing=alert.title)

    clock.advance(minutes=5)
    phone.expect_call(nurse).press("1")

    clock.advance(hours=1)
    phone.expect_silence()
    assert portal.status(alert).acknowledged == 1
    assert portal.outcomes(alert, nurse) == [("sms", "delivered"), ("voice", "delivered")]


def test_a_text_becomes_a_call_then_the_alternates_and_all_stops_on_a_key(portal, phone, clock):
    deputy = portal.person(devices=["voice", "sms"], given_name="Dana")
    officer = portal.person(devices=["sms", "voice"], alternates=[deputy])
    alert = portal.send(to=officer, delivery_time=15)
    phone.expect_text(officer)
    phone.expect_silence()

    clock.advance(minutes=3)
    phone.expect_call(officer).ring_out()
    call = phone.expect_call(deputy)
    assert f"This call is for {deputy.name}" in call.heard
    assert f"You are the alternate contact for {officer.name}" in call.heard
    assert portal.status(alert).acknowledged == 0
    assert f"acknowledged for {officer.name}" in call.press("1")

    clock.advance(hours=3)
    phone.expect_silence()
    recipient = portal.recipient(alert, officer)
    assert (recipient.acknowledged_via, recipient.acknowledged_by, recipient.is_late) == ("voice", deputy.name, False)


def test_a_reply_code_ends_the_escalation(portal, phone, clock):
    nurse = portal.person(devices=["sms", "voice"])
    alert = portal.send(to=nurse, delivery_time=15)
    assert f"{alert.identifier} is acknowledged for {nurse.name}" in phone.expect_text(nurse).reply()

    clock.advance(hours=1)
    phone.expect_silence()
    assert portal.recipient(alert, nurse).acknowledged_via == "sms"
