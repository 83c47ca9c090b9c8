"""The engine and the email channel, against a real SMTP server."""

import ssl

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from delivery import faults
from delivery.models import Attempt
from foundation.smtp_address import RelayAddress
from tests.support.mail import Relay


def test_an_alert_reaches_each_person_once_with_a_link_of_their_own(portal, relay, settings):
    settings.HAN_EMAIL_CONNECTIONS = 2
    staff = [portal.person() for _ in range(60)]
    alert = portal.send(to=staff, acknowledge=False)

    assert sorted(mail.to for mail in relay.mails) == sorted(person.email for person in staff)
    assert len({mail.link for mail in relay.mails}) == 60
    assert len(relay.sessions) <= 2
    status = portal.status(alert)
    assert (status.targeted, status.reached, status.outstanding, status.active) == (60, 60, 0, 0)
    assert alert.renderings.count() == 1


def test_those_who_have_not_answered_get_it_again_until_they_do(portal, relay, clock):
    prompt, slow = portal.person(), portal.person()
    alert = portal.send(to=[prompt, slow], delivery_time=15)
    portal.client().post(relay.last_to(prompt).link)

    clock.advance(minutes=5)
    assert (len(relay.to(prompt)), len(relay.to(slow))) == (1, 2)
    assert "Reminder" in relay.last_to(slow).subject
    assert relay.to(slow)[0].link == relay.to(slow)[1].link

    clock.advance(minutes=11)
    portal.client().post(relay.last_to(slow).link)
    sent = len(relay.mails)
    clock.advance(hours=3)
    assert len(relay.mails) == sent
    status = portal.status(alert)
    assert (status.acknowledged, status.late, status.outstanding) == (2, 1, 0)


def test_reminders_end_with_the_retry_window_and_a_late_answer_still_counts(portal, relay, clock):
    nurse = portal.person()
    alert = portal.send(to=nurse, delivery_time=15)
    clock.advance(hours=2)
    sent = len(relay.mails)
    clock.advance(days=2)
    assert 5 < sent == len(relay.mails) < 15
    assert portal.recipient(alert, nurse).ended == "expired"

    portal.client().post(relay.last_to(nurse).link)
    assert portal.status(alert).late == 1


@pytest.mark.parametrize("pipelining", [True, False])
@pytest.mark.parametrize("stage", ["MAIL", "RCPT", "DATA"])
def test_a_4xx_is_retried_within_seconds_and_harms_nobody_else(portal, relay, clock, settings, stage, pipelining):
    settings.HAN_EMAIL_CONNECTIONS, relay.pipelining = 1, pipelining
    first, second = portal.person(), portal.person()
    relay.answer(stage, "451 4.3.0 Try again later")
    alert = portal.send(to=[first, second], acknowledge=False)
    assert [mail.to for mail in relay.mails] == [second.email]
    assert faults.common_problems(alert) == [("Email: 451 4.3.0 Try again later", 1)]

    clock.advance(seconds=5)
    assert portal.outcomes(alert, first) == [("email", "temporary"), ("email", "accepted")]
    assert portal.status(alert).reached == 2


def test_a_5xx_is_not_retried_and_the_operator_sees_why(portal, relay, clock):
    gone, here = portal.person(), portal.person()
    relay.answer("RCPT", "550 5.1.1 No such user", to=gone, times=99)
    alert = portal.send(to=[gone, here])
    clock.advance(minutes=30)

    assert portal.outcomes(alert, gone) == [("email", "permanent")]
    assert portal.recipient(alert, gone).problem == "Email: 550 5.1.1 No such user"
    assert (portal.status(alert).reached, portal.status(alert).unreachable) == (1, 1)
    assert gone.devices.get().problem == "bounced"


def test_a_flagged_address_is_tried_for_the_next_alert_and_cleared_if_it_works(portal, relay):
    nurse = portal.person(devices=[{"kind": "email", "problem": "bounced"}])
    portal.send(to=nurse)
    assert len(relay.to(nurse)) == 1
    assert nurse.devices.get().problem == ""


def test_a_refusal_of_the_content_does_not_flag_the_address(portal, relay):
    nurse = portal.person()
    relay.answer("DATA", "554 5.7.1 Looks like spam")
    alert = portal.send(to=nurse)
    assert portal.status(alert).unreachable == 1
    assert nurse.devices.get().problem == ""


@pytest.mark.parametrize("reply", ["421 Too many messages", "drop"])
def test_a_connection_that_the_relay_ends_is_opened_again(portal, relay, settings, reply):
    settings.HAN_EMAIL_CONNECTIONS = 1
    staff = [portal.person() for _ in range(5)]
    relay.answer("RCPT", reply, to=staff[2])
    portal.send(to=staff)
    assert sorted(mail.to for mail in relay.mails) == sorted(person.email for person in staff)


@pytest.mark.parametrize("fault", ["drop", "hang"])
def test_silence_after_the_message_left_is_unknown_and_tried_again(portal, relay, clock, settings, fault):
    settings.HAN_EMAIL_TIMEOUT = 1.5 if fault == "hang" else 20
    nurse = portal.person()
    relay.answer("DATA", fault)
    alert = portal.send(to=nurse, acknowledge=False)
    assert portal.status(alert).reached == 0

    settings.HAN_EMAIL_TIMEOUT = 20
    clock.advance(seconds=5)
    assert portal.outcomes(alert, nurse) == [("email", "unknown"), ("email", "accepted")]


@pytest.mark.parametrize(
    "fault", [None, ("MAIL", "530 5.7.0 Authentication required"), ("RCPT", "554 5.7.1 Relay access denied")]
)
def test_a_fault_on_our_side_pauses_email_tells_the_admins_and_blames_no_device(portal, relay, clock, fault):
    staff = [portal.person() for _ in range(5)]
    relay.answer(*fault, times=999) if fault else relay.stop()
    alert = portal.send(to=staff, acknowledge=False)
    clock.advance(minutes=3)

    assert (portal.status(alert).reached, portal.status(alert).unreachable) == (0, 0)
    assert "Email has been paused" in faults.faults()[0]
    assert not any(person.devices.get().problem for person in staff)
    assert Attempt.objects.count() < 20

    relay.behave() if fault else relay.start()
    clock.advance(seconds=30)
    assert sorted(mail.to for mail in relay.mails) == sorted(person.email for person in staff)
    assert not any("paused" in text for text in faults.faults())
    portal.run_jobs("notices")
    assert [mail.subject for mail in relay.to(portal.admin)] == ["HAN Portal cannot send: Email"]


def test_without_a_relay_nothing_is_reported_as_sent_and_nothing_is_lost(portal, relay, settings):
    nurse, address = portal.person(), settings.HAN_EMAIL_RELAY
    settings.HAN_EMAIL_RELAY = None
    alert = portal.send(to=nurse)
    assert (portal.status(alert).reached, portal.status(alert).unreachable) == (0, 1)
    assert portal.recipient(alert, nurse).problem == "The email channel is not set up"
    assert portal.outcomes(alert, nurse) == []

    settings.HAN_EMAIL_RELAY = address
    portal.run()
    assert (portal.status(alert).reached, portal.status(alert).unreachable) == (1, 0)


@pytest.mark.parametrize(
    ("password", "trusted", "arrives"), [("p@ss", True, 1), ("wrong", True, 0), ("p@ss", False, 0)]
)
def test_starttls_checks_the_certificate_and_signs_in(portal, settings, tmp_path, password, trusted, arrives):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    (authority if trusted else trustme.CA()).cert_pem.write_to_path(tmp_path / "ca.pem")
    relay = Relay(
        tls_context=context,
        require_starttls=True,
        auth_required=True,
        authenticator=lambda *args: AuthResult(success=args[-1].password == b"p@ss", handled=False),
    )
    url = f"smtp+tls://han:{password.replace('@', '%40')}@127.0.0.1:{relay.port}"
    settings.HAN_EMAIL_RELAY = RelayAddress.from_url(url, str(tmp_path / "ca.pem"))
    try:
        alert = portal.send(to=portal.person())
    finally:
        relay.stop()
    assert len(relay.mails) == portal.status(alert).reached == arrives
    assert portal.status(alert).unreachable == 0


def test_the_email_rate_holds(portal, relay, clock, settings):
    settings.HAN_EMAIL_RATE = 2
    portal.send(to=[portal.person() for _ in range(12)], acknowledge=False)
    clock.advance(seconds=3)
    assert len(relay.mails) == 7
    clock.advance(seconds=3)
    assert len(relay.mails) == 12
