"""A real SMTP server that keeps what it is given, and misbehaves on request."""

import asyncio
import email
import email.policy
import re
from dataclasses import dataclass
from functools import cached_property

import pytest
from aiosmtpd.controller import Controller

from foundation.smtp import pool
from foundation.smtp_address import RelayAddress
from tests.support.servers import free_port


@dataclass
class Mail:
    sender: str
    to: str
    raw: bytes

    @cached_property
    def message(self):
        return email.message_from_bytes(self.raw, policy=email.policy.default)

    @property
    def subject(self):
        return str(self.message["Subject"])

    @property
    def text(self):
        return self.message.get_body(["plain"]).get_content().replace("\r\n", "\n")

    @property
    def html(self):
        return self.message.get_body(["html"]).get_content()

    @property
    def link(self):
        """The recipient's link if there is one, else the first."""
        links = re.findall(r"https?://\S+", self.text)
        return next((link for link in links if "/a/" in link), links[0])


class Relay:
    """`answer(stage, reply)` scripts a fault at "MAIL", "RCPT" or "DATA". A reply is an SMTP line, "drop" or "hang"."""

    def __init__(self, **server_options):
        self.port = free_port()
        self.url = f"smtp://127.0.0.1:{self.port}"
        self.mails = []
        self.sessions = set()
        self.pipelining = True
        self.is_hanging = False
        self._faults = []
        self._server_options = server_options
        self._controller = None
        self.start()

    def start(self):
        self._controller = Controller(self, "127.0.0.1", self.port, ready_timeout=60, **self._server_options)
        self._controller.server_hostname = self._controller.SMTP_kwargs["hostname"] = "relay.example.org"
        self._controller.start()

    def stop(self):
        if self._controller:
            pool.close_idle(0)
            self._controller.stop()
            self._controller = None

    def answer(self, stage, reply, *, to=None, times=1):
        self._faults.append({"stage": stage, "reply": reply, "to": getattr(to, "email", to), "times": times})

    def behave(self):
        self._faults.clear()

    def to(self, person):
        return [mail for mail in self.mails if mail.to == getattr(person, "email", person)]

    def last_to(self, person):
        mails = self.to(person)
        assert mails, f"No email to {person}; there was mail to {[mail.to for mail in self.mails]}"
        return mails[-1]

    async def _fault(self, server, stage, address):
        for fault in self._faults:
            if fault["stage"] == stage and fault["to"] in (None, address) and fault["times"] > 0:
                fault["times"] -= 1
                if fault["reply"] == "hang":
                    self.is_hanging = True
                    await asyncio.Event().wait()
                if fault["reply"] == "drop":
                    server.transport.abort()
                return fault["reply"]
        return None

    async def handle_EHLO(self, server, session, envelope, hostname, responses):
        session.host_name = hostname
        self.sessions.add(session)
        return [*responses[:-1], *(["250-PIPELINING"] if self.pipelining else []), responses[-1]]

    async def handle_MAIL(self, server, session, envelope, address, options):
        if reply := await self._fault(server, "MAIL", None):
            return reply
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if reply := await self._fault(server, "RCPT", address):
            return reply
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if reply := await self._fault(server, "DATA", envelope.rcpt_tos[0]):
            return reply
        self.mails += [Mail(envelope.mail_from, to, envelope.original_content) for to in envelope.rcpt_tos]
        return "250 Queued"


@pytest.fixture
def relay(settings):
    """Makes email a channel that is set up."""
    server = Relay()
    settings.HAN_EMAIL_RELAY = RelayAddress.from_url(server.url)
    yield server
    server.stop()
