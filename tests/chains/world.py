"""A small portal, the things that people do to it, and what it shows them.

It uses only released use cases, the API and pages, so that it also runs against an earlier release.
"""

import json
import logging
import re
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass
from datetime import timedelta
from urllib.parse import urlsplit

from django.core.cache import cache
from django.db import transaction
from django.test import Client
from lxml import etree, html

from alerts import drafts
from alerts.models import Alert
from api import tokens
from api.scopes import available_scopes
from cascade import exchange_health
from cascade.formats import write_message
from cascade.models import Arrival, Hold
from delivery import policies
from delivery.links import read_token
from directory import alternates, defined_areas, devices, grants, merging, people
from directory.models import Assignment, Jurisdiction, Kind, Person, Right
from foundation.errors import Refusal
from public_alerts import withdrawals
from tests.chains import model
from tests.chains.model import HARRIS, HOLD_MINUTES, HOMES, OPTIONS, REGION, REVIEWER, STATE, TEXTED, TRAVIS, YES
from tests.support import cascades
from tests.support.messages import envelope
from tests.support.people import fictional_number
from tests.support.portal import ALERT, TUESDAY_MORNING
from workflow import approve, forward, send
from workflow.approval import approval_requests, enforcement, policy
from workflow.inbound import review

RIGHTS = {"sam": [("send", STATE), ("publish", STATE), ("send", "40")], "cory": [("send", TRAVIS)]}
JOBS = ("call-downs", "held cascades", "cascade outbox", "notices")
MESSAGE_TYPES = {"alert": "Alert", "update": "Update", "withdrawal": "Cancel"}


class Refused(Exception):
    """The portal said no, and why."""


@dataclass(frozen=True)
class Receipt:
    id: int
    identifier: str | None
    """None while it waits for approval."""


@dataclass(frozen=True)
class Message:
    """An email or a text. Its link is read only to tell which alert it is and for whom, as a notice has no marker."""

    owner: str
    address: str
    text: str
    is_text: bool
    path: str = ""
    alert: int | None = None
    row: int = 0
    person: str = ""
    is_for_another: bool = False


class Page:
    def __init__(self, response):
        self.status, self.source = response.status_code, response.content.decode()

    def texts(self, xpath):
        found = html.fromstring(self.source).xpath(xpath) if self.source else []
        return [" ".join(" ".join(each.itertext()).split()) for each in found]

    @property
    def notes(self):
        return " ".join(self.texts("//main//*[contains(@class, 'note')]"))


class Exchange:
    """Stands where the outbox hands its messages over."""

    def __init__(self):
        self.messages = []

    def send(self, message, to):
        self.messages.append(message)


class ErrorLog(logging.Handler):
    """Keeps errors that the portal logged and carried on from."""

    def __init__(self):
        super().__init__(logging.ERROR)
        self.lines = []

    def emit(self, record):
        self.lines.append(self.format(record))


class World:
    def __init__(self, portal, clock, relay, phone, partner, monkeypatch):
        self.portal, self.clock, self.relay, self.phone, self.partner = portal, clock, relay, phone, partner
        self.exchange, self.errors = Exchange(), ErrorLog()
        monkeypatch.setattr(exchange_health, "exchange_client", lambda name: nullcontext(self.exchange))
        monkeypatch.setattr(logging.root, "handlers", [*logging.root.handlers, self.errors])
        phone.sends_callbacks = False
        self.ids, self.owners = {REVIEWER: portal.admin.pk}, {portal.admin.email: REVIEWER}
        for name, home in HOMES.items():
            person = portal.person(
                email=email_of(name),
                family_name=name.title(),
                at=home,
                roles=["Health Officer"] if name in model.OFFICERS else [],
                devices=["sms" if name in TEXTED else "email"],
                rights=RIGHTS.get(name, []),
            )
            self.ids[name], self.owners[person.devices.get().address] = person.pk, name
        self.names = {pk: name for name, pk in self.ids.items()}
        Person.objects.filter(pk=self.ids[REVIEWER]).update(identity_verified_at=clock.now)
        self.browsers = {name: portal.client(self.person(name)) for name in self.ids} | {None: Client()}
        self.tokens = {name: self._token(name) for name in model.SENDERS}
        for name, listed in model.ALTERNATES.items():
            self.set_alternates(name, listed)
        defined_areas.define_area(self.admin, Kind.REGION, name="Gulf", counties=[HARRIS], code=REGION)
        Assignment.objects.filter(person=self.ids["eli"]).update(jurisdiction=REGION)
        for minutes in (15, 60):
            policies.set_policy(
                self.admin, minutes, step_minutes=5, round_minutes=15, window_hours=6, uses_alternates=True
            )
        Hold.objects.create(partner=partner, delivery_time=60, minutes=HOLD_MINUTES)
        self.settle()

    def _token(self, name):
        person = self.person(name)
        return tokens.issue(person, name="System", scopes=list(available_scopes(person)), days=30)[1]

    def begin(self):
        """Starts an example. Closing what this returns puts the portal back as it was."""
        stack = ExitStack()
        stack.enter_context(transaction.atomic())
        stack.callback(transaction.set_rollback, True)
        cache.clear()
        self.clock.jump(TUESDAY_MORNING)
        self.take_messages(read=False)
        self.take_cascades()
        self.errors.lines.clear()
        self.partner_messages = {}
        return stack

    def person(self, name):
        return Person.objects.get(pk=self.ids[name])

    @property
    def admin(self):
        return self.person(REVIEWER)

    # Sending

    def send_by_api(self, version):
        file = alert_file(version) | {"sendAs": version.sent_as}
        if not version.parent:
            answer = self._api(version.sender, "post", "alerts/", ALERT | file)
        else:
            action = "update" if version.kind == "update" else "cancel"
            answer = self._api(version.sender, "post", f"alerts/{version.parent.id}/{action}/", file)
        return Receipt(answer["id"], answer["identifier"])

    def save_draft(self, version):
        sender = self.person(version.sender)
        if version.source:
            chosen = audience_keys(version.audience) if version.audience else {"resend": True}
            data = chosen | {"note": f"Local advice {version.notes[-1]}."}
            return refusing(forward.save_forward, sender, version.source.id, data, send_as=version.sent_as).pk
        file = ALERT | {"msgType": MESSAGE_TYPES[version.kind]} | alert_file(version)
        file |= {"reference": version.parent.identifier} if version.parent else {}
        return refusing(drafts.save_draft, sender, file, send_as=version.sent_as, complete=True).pk

    def send_draft(self, name, pk):
        def send_or_ask():
            try:
                return Receipt(pk, send.send_draft(self.person(name), pk).identifier)
            except enforcement.ApprovalNeeded:
                approval_requests.request_approval(self.person(name), pk)
                return Receipt(pk, None)

        return refusing(send_or_ask)

    def approve(self, version):
        revision = self._api(version.sender, "get", f"drafts/{version.id}/")["revision"]
        return Receipt(version.id, refusing(approve.approve, self.admin, version.id, revision=revision).identifier)

    def require_approval_of_large_alerts(self):
        policy.set_policy(self.admin, "large", model.LARGE_OVER)

    def withdraw_public_version(self, version):
        refusing(withdrawals.withdraw, self.person("sam"), Alert.objects.get(pk=version.id))

    # The partner

    def write_as_partner(self, version):
        sent = self.clock.now - timedelta(minutes=10 - version.position)
        identifier = f"OK-{version.marker[1:-1]}"
        self.partner_messages[version] = cascades.from_oklahoma(
            identifier,
            envelope=envelope(f"D-{identifier}", self.partner.oid),
            sent=sent,
            status="Actual",
            msg_type=MESSAGE_TYPES[version.kind],
            references=(self.partner_messages[version.parent].reference,) if version.parent else (),
            sensitive=version.sensitive,
            delivery_time=60 if version.is_held else 15,
            acknowledge=version.kind != "withdrawal",
            roles=("Health Officer",) if version.audience else (),
            jurisdictions=version.audience.places if version.audience else (),
            levels=(),
            **words_of(version),
        )

    def post_as_partner(self, version):
        receipt = cascades.post(self.partner, self.partner_messages[version])
        if receipt.refusal:
            raise Refused(receipt.refusal)
        return Receipt(receipt.alert.pk, receipt.alert.identifier)

    def review(self, version, note):
        guidance = f"Local advice {note}." if note else ""
        refusing(review.release_reviewed, self.admin, Arrival.objects.get(pk=version.id), guidance=guidance)

    # Answering

    def answer_by_link(self, copy, value, name):
        self._checked(self.browsers[name].post(copy.path, {"answer": OPTIONS.index(value)} if value else {}))

    def answer_by_text(self, copy, value):
        self.phone.network.text_in(copy.address, f"{copy.code} {OPTIONS.index(value) + 1}" if value else copy.code)
        # The reply is not an alert.
        self.phone.network.texts.clear()

    def answer_by_operator(self, copy, value):
        body = {"note": "By phone"} | ({"answer": value} if value else {})
        self._api("sam", "post", f"alerts/{copy.version.id}/recipients/{copy.row}/acknowledge/", body)

    def answer_on_record(self, copy):
        """Whether it is acknowledged, by whom if not by the person, and the answer (None if that is withheld)."""
        row = self._api("sam", "get", f"alerts/{copy.version.id}/recipients/{copy.row}/")
        return bool(row["acknowledgedAt"]), row["acknowledgedBy"], row.get("answer")

    # The directory

    def set_alternates(self, name, listed):
        alternates.set_alternates(self.admin, self.person(name), [email_of(each) for each in listed])

    def merge(self, kept, duplicate):
        merging.merge(self.admin, self.person(kept), self.person(duplicate))

    def deactivate(self, name):
        people.deactivate(self.admin, self.person(name))

    def replace_phone(self, name):
        """Returns the number that was removed."""
        old, number = self.person(name).devices.get(), fictional_number(50 + TEXTED.index(name))
        devices.add_device(self.admin, self.person(name), kind="sms", address=number)
        devices.remove_device(self.admin, old)
        self.owners[number] = name
        return old.address

    def delete_region(self):
        """First its health officer moves to its county, since a place that is in use cannot be deleted."""
        for held in Assignment.objects.filter(jurisdiction=REGION):
            Assignment.objects.get_or_create(person=held.person, role=held.role, jurisdiction_id=HARRIS)
            held.delete()
        refusing(defined_areas.delete_area, self.admin, Jurisdiction.objects.get(code=REGION))

    def let_send(self, name, code, is_allowed):
        if is_allowed:
            grants.grant(self.admin, self.person(name), Right.SEND, Jurisdiction.objects.get(code=code))
        else:
            grants.withdraw(self.admin, self.person(name).grants.get(right=Right.SEND, jurisdiction=code))

    # Looking

    def settle(self):
        self.portal.run_jobs(*JOBS)

    def take_messages(self, read=True):
        """The emails and texts since the last call."""
        found = [(mail.to, mail, False) for mail in self.relay.mails] + [(t.number, t, True) for t in self.phone.texts]
        self.relay.mails.clear()
        self.phone.network.texts.clear()
        self.phone.network.pending.clear()
        self.phone.requests.clear()
        return [self._read(*each) for each in found] if read else []

    def _read(self, address, item, is_text):
        text = item.body if is_text else f"{item.subject}\n{item.text}"
        link = re.search(r"https?://\S+/a/([\w-]+)", text)
        if link is None:
            return Message(self.owners[address], address, text, is_text)
        row, alternate = read_token(link[1])
        where = (urlsplit(link[0]).path, row.alert_id, row.pk, self.names[row.person_id], bool(alternate))
        return Message(self.owners[address], address, text, is_text, *where)

    def take_cascades(self):
        """The alerts that the partner has been sent since the last call: the identifier, the mark, and the XML."""
        alerts = [each for each in self.exchange.messages if hasattr(each, "title")]
        self.exchange.messages.clear()
        return [(each.identifier, each.sensitive, write_message(each).decode()) for each in alerts]

    def page(self, name, path):
        return Page(self._checked(self.browsers[name].get(path)))

    def feed(self, form):
        """Each item's title, all of its text, and the path of its page."""
        root = etree.fromstring(self._checked(self.browsers[None].get(f"/public/en/{form}.xml")).content)
        items = []
        for item in root.iter("{*}item", "{*}entry"):
            text = etree.tostring(item, encoding="unicode")
            items.append((item.findtext("{*}title"), text, re.search(r"/public/en/alerts/\d+", text)[0] + "/"))
        return items

    def _api(self, name, method, address, body=None):
        response = self.browsers[None].generic(
            method.upper(),
            f"/api/v1/{address}",
            json.dumps(body) if body else "",
            "application/json",
            headers={"Authorization": f"Bearer {self.tokens[name]}"},
        )
        if self._checked(response).status_code >= 400:
            raise Refused(response.content.decode())
        return response.json() if response.content else None

    def _checked(self, response):
        assert response.status_code < 500, f"{response.request['PATH_INFO']} answered {response.status_code}"
        return response


def refusing(use_case, *args, **kwargs):
    try:
        return use_case(*args, **kwargs)
    except Refusal as refusal:
        raise Refused(str(refusal)) from refusal


def email_of(name):
    return f"{name}@example.org"


def words_of(version):
    return {"title": f"Dose {version.marker}", "message": f"Give dose {version.marker} today."}


def audience_keys(audience):
    if audience.names:
        return {"recipients": [email_of(name) for name in audience.names]}
    return {"role": ["Health Officer"], "jurisdiction": list(audience.places)}


def alert_file(version):
    """Only what the sender asks for. In a follow-up by the API, the rest is left to the portal's defaults."""
    file = words_of(version) | {"deliveryTime": 15, "acknowledge": version.kind != "withdrawal"}
    if version.keeps_title:
        del file["title"]
    optional = {
        "sensitive": version.sensitive,
        "public": version.public,
        "responseOptions": version.has_options and list(OPTIONS),
        "callDown": version.call_down,
        "followUpTo": version.to != "all" and version.to,
        "followUpAnswer": version.to == "answer" and YES,
    }
    file |= {key: value for key, value in optional.items() if value}
    return file | (audience_keys(version.audience) if version.audience else {})
