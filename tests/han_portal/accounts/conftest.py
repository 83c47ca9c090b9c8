import html
import re
from datetime import UTC, datetime, timedelta

import pytest
import time_machine
from django.test import Client

from directory import system_email
from tests.support.reading import words_of

PASSWORD = "four quiet purple herons"


class Visitor:
    """A browser without JavaScript. It follows redirects, and posts forms to the page that it is on."""

    password = PASSWORD

    def __init__(self, relay, client=None):
        self.relay = relay
        self.client = client or Client()

    def _arrive(self, response):
        self.response = response
        self.path = response.request["PATH_INFO"]
        self.address = "?".join(filter(None, [self.path, response.request["QUERY_STRING"]]))
        self.html = response.content.decode()
        self.text = words_of(response)
        return self

    def open(self, address, **options):
        return self._arrive(self.client.get(re.sub(r"^https?://[^/]+", "", address), follow=True, **options))

    def post(self, address, /, **fields):
        return self._arrive(self.client.post(address, fields, follow=True))

    def submit(self, **fields):
        hidden = re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', self.html)
        return self.post(self.address, **{name: html.unescape(value) for name, value in hidden} | fields)

    def follow(self, words):
        return self.open(html.unescape(re.search(rf'href="([^"]*)"[^>]*>{words}', self.html)[1]))

    def sign_in(self, person, password=PASSWORD):
        return self.open("/accounts/login/").submit(login=person.email, password=password)

    def choose_password(self, password=PASSWORD):
        return self.submit(password1=password, password2=password)

    def mail(self, to):
        system_email.send_due()
        return self.relay.last_to(to)

    def reset_by_email(self, person, password=PASSWORD):
        self.open("/accounts/password/reset/").submit(email=person.email)
        self.open(self.mail(person).link).choose_password(password)
        person.refresh_from_db()
        return self

    @property
    def is_signed_in(self):
        return self.client.get("/account/time-left/", headers={"HX-Request": "true"}).content.startswith(b"{")


@pytest.fixture
def visit(people, relay):
    """`visit()` is a stranger's browser, and `visit(person)` one that is signed in."""
    return lambda person=None: Visitor(relay, people.client(person))


@pytest.fixture
def member(people):
    """Makes a person who has a password, and has not accepted the terms."""

    def make(**options):
        person = people.person(**{"terms_accepted_at": None} | options)
        person.set_password(PASSWORD)
        person.save()
        return person

    return make


@pytest.fixture
def later():
    """`later(minutes=5)` moves the clock on from a Monday morning in Texas."""
    with time_machine.travel(datetime(2027, 3, 1, 16, tzinfo=UTC)) as traveller:
        yield lambda **length: traveller.shift(timedelta(**length))
