"""Checking the PIN that unlocks a sensitive alert on a call (Guide 3.2)."""

from django.conf import settings
from django.contrib.auth.hashers import check_password
from django.db import transaction
from django.db.models import F

from audit.trail import record
from directory.access import PORTAL
from directory.models import Person
from directory.system_email import notify

MAX_WRONG = 5
"""Consecutive wrong PINs, over any number of calls. Setting a new PIN lifts the lock."""


def is_locked(person: Person) -> bool:
    return person.wrong_pins >= MAX_WRONG


def is_usable(person: Person) -> bool:
    return bool(person.phone_pin) and not is_locked(person)


def check(person: Person, digits: str) -> bool:
    """Checks a PIN. The try is counted before the slow hash, so that concurrent calls get no extra tries."""
    row = Person.objects.filter(pk=person.pk, phone_pin=person.phone_pin).exclude(phone_pin="")
    if not row.filter(wrong_pins__lt=MAX_WRONG).update(wrong_pins=F("wrong_pins") + 1):
        return False
    if check_password(digits, person.phone_pin):
        row.update(wrong_pins=0)
        return True
    with transaction.atomic():
        person.refresh_from_db(fields=["wrong_pins"])
        record(PORTAL, "account.pin_locked" if is_locked(person) else "account.pin_wrong", person)
        if is_locked(person):
            notify(
                [person.email],
                "Your phone PIN is locked",
                f"A wrong PIN was entered {MAX_WRONG} times on calls about your sensitive alerts, so calls will no "
                f"longer read them out. Sign in at {settings.HAN_BASE_URL} to read them and to set a new PIN.\n\n"
                "If that was not you, tell your HAN coordinator.",
            )
    return False
