"""The PIN that a call asks for before it reads out a sensitive alert (Guide 3.2)."""

import re

from django.contrib.auth.hashers import make_password
from django.db import transaction

from audit.trail import record
from directory import admin_scope, sensitive_access
from directory.models import Person
from foundation.errors import Invalid, Refusal
from han_portal.accounts import mail


@transaction.atomic
def set_pin(person: Person, pin: str) -> None:
    admin_scope.lock_person(person)
    if obstacle := sensitive_access.find_blocker(person):
        raise Refusal(obstacle.message)
    if not re.fullmatch(r"[0-9]{4,8}", pin):
        raise Invalid.field("pin", "Use 4 to 8 digits.")
    if len(set(pin)) == 1 or pin in "01234567890" or pin in "9876543210":
        raise Invalid.field("pin", "That is too easy to guess. Avoid runs such as 1111 and 1234.")
    person.phone_pin, person.wrong_pins = make_password(pin), 0
    person.save(update_fields=["phone_pin", "wrong_pins"])
    record(person, "account.pin_set", person)
    mail.queue([person.email], "changed", what="A phone PIN was set")
