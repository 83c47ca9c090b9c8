"""Email that comes back, read from a real IMAP server."""

import ssl

import pytest
import trustme
from django.core.exceptions import ImproperlyConfigured

from delivery.bounces.address import MailboxAddress

REPORT = """\
From: Mail Delivery System <MAILER-DAEMON@mx.example.org>
Subject: Undelivered Mail
Content-Type: multipart/report; report-type=delivery-status; boundary="b"

--b
Content-Type: text/plain

Your message could not be delivered.
--b
Content-Type: message/delivery-status

Reporting-MTA: dns; mx.example.org

Final-Recipient: rfc822; {to}
Action: {action}
Status: {status}
Diagnostic-Code: smtp; 550 <{to}> says no

--b
Content-Type: {returned_type}

"""
EXIM = """\
From: Mail Delivery System <Mailer-Daemon@mx.example.org>
X-Failed-Recipients: {to}
Subject: Mail delivery failed: returning message to sender

A message that you sent could not be delivered to one or more of its recipients.

------ This is a copy of the message, including all the headers. ------

"""


def bounce(mail, status="5.1.1", action="failed", to=None, whole=False):
    returned_type = "message/rfc822" if whole else "text/rfc822-headers"
    head = REPORT.format(to=to or mail.to.upper(), action=action, status=status, returned_type=returned_type)
    returned = mail.raw if whole else mail.raw.partition(b"\r\n\r\n")[0]
    return head.replace("\n", "\r\n").encode() + returned + b"\r\n\r\n--b--\r\n"


@pytest.mark.parametrize(
    "form",
    [bounce, lambda mail: bounce(mail, whole=True), lambda mail: EXIM.format(to=mail.to).encode() + mail.raw],
)
def test_a_bounce_fails_the_attempt_flags_the_device_and_moves_on(portal, relay, imap, phone, form):
    gone, here = portal.person(devices=["email", "sms"]), portal.person()
    alert = portal.send(to=[gone, here], acknowledge=False)
    imap.messages.append(form(relay.last_to(gone)))
    portal.run_jobs("bounces")

    phone.expect_text(gone)
    assert portal.outcomes(alert, gone) == [("email", "permanent"), ("sms", "delivered")]
    assert gone.devices.first().problem == "bounced"
    assert portal.outcomes(alert, here) == [("email", "accepted")]


@pytest.mark.parametrize(
    ("details", "outcome", "problem"),
    [
        ({"status": "5.2.2"}, "missed", "bounced"),
        ({"status": "5.7.1"}, "permanent", ""),
        ({"to": "old-colleague@example.org"}, "missed", ""),
        ({"status": "4.4.1", "action": "delayed"}, "accepted", ""),
        ({"status": "2.0.0", "action": "delivered"}, "accepted", ""),
    ],
)
def test_each_kind_of_report_has_its_own_effect(portal, relay, imap, details, outcome, problem):
    nurse = portal.person()
    alert = portal.send(to=nurse, acknowledge=False)
    imap.messages.append(bounce(relay.last_to(nurse), **details))
    portal.run_jobs("bounces")
    assert portal.outcomes(alert, nurse) == [("email", outcome)]
    assert nurse.devices.get().problem == problem
    assert portal.status(alert).reached == (outcome == "accepted")


def test_a_fax_gateways_bounce_counts_too(portal, relay, imap, settings):
    settings.HAN_FAX_GATEWAY = "{number}@fax.example.org"
    clerk = portal.person(devices=["fax"])
    alert = portal.send(to=clerk)
    imap.messages.append(bounce(relay.mails[0], whole=True))
    portal.run_jobs("bounces")
    assert (portal.status(alert).unreachable, clerk.devices.get().problem) == (1, "bounced")


def test_other_mail_changes_nothing_and_does_not_hold_up_a_bounce_behind_it(portal, relay, imap):
    away, gone = portal.person(), portal.person()
    alert = portal.send(to=[away, gone])
    mail = relay.last_to(away)
    reference = mail.message["X-HAN-Attempt"].encode()
    imap.messages += [
        f"From: {away.email}\r\nAuto-Submitted: auto-replied\r\n\r\nI am away. Delivery failed?\r\n".encode()
        + mail.raw,
        bounce(mail).replace(reference, reference[:-20] + b"0" * 20),
        b"\xff\x00 not mail at all",
        b"Content-Type: message/rfc822\r\n\r\n" * 5000,
        bounce(relay.last_to(gone)),
    ]
    portal.run_jobs("bounces")
    assert portal.outcomes(alert, away) == [("email", "accepted")]
    assert portal.outcomes(alert, gone) == [("email", "permanent")]
    assert portal.status(alert).acknowledged == 0


def test_each_message_is_fetched_once_until_the_server_renumbers(portal, imap):
    def fetched():
        imap.commands.clear()
        portal.run_jobs("bounces")
        return [command[2] for command in imap.commands if command[:2] == ["UID", "FETCH"]]

    assert fetched() == []
    imap.messages += [b"Subject: one\r\n\r\n", b"Subject: two\r\n\r\n"]
    assert (fetched(), fetched()) == (["1", "2"], [])
    imap.uid_validity += 1
    assert fetched() == ["1", "2"]


def test_tls_is_verified_and_a_fault_names_its_cause(portal, imap, settings, tmp_path):
    authority, ca_file = trustme.CA(), str(tmp_path / "ca.pem")
    authority.cert_pem.write_to_path(ca_file)
    imap.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(imap.tls)
    faults = {
        "certificate verify failed": imap.address(scheme="imaps"),
        "Invalid credentials": imap.address(ca_file, scheme="imaps", password="old"),
        "no such folder": imap.address(ca_file, scheme="imaps", folder="Lost%20mail"),
    }
    for cause, settings.HAN_BOUNCE_MAILBOX in faults.items():
        with pytest.raises(ConnectionError, match=cause):
            portal.run_jobs("bounces")
    settings.HAN_BOUNCE_MAILBOX = imap.address(ca_file, scheme="imaps")
    portal.run_jobs("bounces")
    assert imap.commands[-2][:2] == ["UID", "SEARCH"]


@pytest.mark.parametrize("url", ["imap://u:secret@mail.example.org", "imaps://mail.example.org", "pop://u:secret@h"])
def test_a_bad_address_is_refused_without_showing_its_password(url):
    with pytest.raises(ImproperlyConfigured, match="HAN_BOUNCE_URL") as refusal:
        MailboxAddress.from_url(url, loopback=["127.0.0.1"])
    assert "secret" not in str(refusal.value)
