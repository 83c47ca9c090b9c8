"""The agency's sign-in settings: idle time, second factors, registration and the terms of use."""

from django.db import transaction

from api import tokens
from audit.trail import record
from directory import access, change_tracking
from directory.access import Actor
from directory.models import Agency, Person
from foundation.errors import Invalid
from foundation.text import paragraphs
from han_portal.accounts import terms

IDLE_MINUTES = range(5, 721)


@transaction.atomic
def change(
    actor: Actor,
    *,
    idle_minutes: int,
    sensitive_needs_second_factor: bool,
    allows_registration: bool,
    terms_of_use: str,
) -> None:
    """Saves the settings. Everyone must accept changed terms again, and the audit entry keeps their text."""
    access.require_agency_admin(actor)
    if idle_minutes not in IDLE_MINUTES:
        raise Invalid.field("idle_minutes", f"Give {IDLE_MINUTES[0]} to {IDLE_MINUTES[-1]} minutes.")
    agency = Agency.objects.select_for_update().get()
    values = {
        "idle_minutes": idle_minutes,
        "sensitive_needs_second_factor": sensitive_needs_second_factor,
        "allows_registration": allows_registration,
        "terms_of_use": "" if paragraphs(terms_of_use) == terms.standard_text() else terms_of_use,
    }
    if changes := change_tracking.set_fields(agency, values):
        agency.save(update_fields=list(changes))
        record(actor, "agency.access_changed", agency, changes=changes, terms=terms.version(terms.current_text(agency)))
    if "terms_of_use" in changes:
        Person.objects.exclude(terms_accepted_at=None).update(terms_accepted_at=None)
        tokens.warn_of_new_terms()
