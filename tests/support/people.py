"""Fictional people, made directly in the database, and browsers signed in as them."""

import itertools

import pytest
from django.test import Client
from django.utils import timezone


class People:
    def __init__(self):
        self._numbers = itertools.count(1)

    @property
    def admin(self):
        """The first admin, who has every right."""
        from directory.models import Person

        return Person.objects.get(email="admin@example.org")

    def person(self, *, roles=(), at="48453", devices=("email",), rights=(), alternates=(), verified=True, **fields):
        """`roles` and `rights` hold at `at`, or are (name, code) pairs. A device is a kind, or a dict of its fields."""
        from directory.models import Alternate, Assignment, Device, Grant, Person, Role

        n = next(self._numbers)
        defaults = {"email": f"person{n}@example.org", "given_name": "Pat", "family_name": f"Sample{n}"}
        defaults["identity_verified_at"] = timezone.now() if verified else None
        defaults["terms_accepted_at"] = defaults["identity_verified_at"]
        person = Person.objects.create(jurisdiction_id=at, **defaults | fields)
        for role, code in _pairs(roles, at) or [(None, at)]:
            Assignment.objects.create(person=person, role=role and Role.objects.get(name=role), jurisdiction_id=code)
        for right, code in _pairs(rights, at):
            Grant.objects.create(person=person, right=right, jurisdiction_id=code)
        for rank, device in enumerate(devices, start=1):
            device = {"kind": device} if isinstance(device, str) else device
            address = person.email if device["kind"] == "email" else fictional_number(n)
            Device.objects.create(person=person, **{"rank": rank, "address": address} | device)
        for rank, alternate in enumerate(alternates, start=1):
            Alternate.objects.create(person=person, alternate=alternate, rank=rank)
        return person

    def client(self, person=None):
        """Django's test client, signed in as someone who has been through every step of setting up their account."""
        client = Client()
        if person:
            from tests.support.accounts import sign_in

            sign_in(client, person)
        return client


def mailbox(name, **fields):
    return {"kind": "email", "address": f"{name}@example.org", **fields}


def fictional_number(n):
    """A distinct 555-01xx number for each n up to 3,999."""
    areas = [area for ten in range(200, 1000, 100) for area in range(ten + 12, ten + 17)]
    return f"+1{areas[n // 100]}55501{n % 100:02}"


def _pairs(values, code):
    return [(value, code) if isinstance(value, str) else value for value in values]


@pytest.fixture
def people(database):
    return People()
