"""The terms of use, and the record of who accepted which (FR 2.7.1)."""

import hashlib

from django.db import transaction
from django.template.loader import render_to_string
from django.utils import timezone

from audit.trail import record
from directory.agency import the_agency
from directory.models import Agency, Person
from foundation.errors import Refusal


def standard_text() -> str:
    return render_to_string("han_portal/accounts/standard_terms.txt").strip()


def current_text(agency: Agency) -> str:
    return agency.terms_of_use or standard_text()


def version(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@transaction.atomic
def accept(person: Person, version_shown: str) -> None:
    if version_shown != version(current_text(the_agency())):
        raise Refusal("The terms changed while you were reading. These are the new ones.")
    person.terms_accepted_at = timezone.now()
    person.save(update_fields=["terms_accepted_at"])
    record(person, "account.terms_accepted", person, version=version_shown)
