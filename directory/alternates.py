"""Whom to try when a person does not acknowledge (FR 2.3.4.4). People may choose their own."""

from collections.abc import Sequence

from django.db import transaction
from django.db.models import Q, QuerySet

from audit.trail import record
from directory import admin_scope
from directory.access import Actor
from directory.audience_resolution import SenderScope
from directory.models import Alternate, Person
from directory.search import visible_people
from foundation.errors import Invalid

MAX_ALTERNATES = 5


def is_alternate_for(alternate: Person, person: Person) -> bool:
    """Whether one is now the other's alternate. An entry that was merged away stands for the one that was kept."""
    return Alternate.objects.filter(
        person=person.merged_into_id or person.pk, alternate=alternate.merged_into_id or alternate.pk
    ).exists()


@transaction.atomic
def set_alternates(actor: Actor, person: Person, emails: Sequence[str]) -> None:
    """Replaces the person's alternates. They are tried in the order given."""
    admin_scope.lock_person(person)
    admin_scope.require_credential_access(actor, person, or_self=True)
    admin_scope.require_verified_if_self(actor, person)
    emails = list(dict.fromkeys(email.strip().lower() for email in emails))
    if len(emails) > MAX_ALTERNATES:
        raise Invalid.field("alternates", f"Choose up to {MAX_ALTERNATES} alternates.")
    if person.email in emails:
        raise Invalid.field("alternates", "Nobody can be their own alternate.")
    found = _candidates(actor, person).filter(is_active=True).in_bulk(emails, field_name="email")
    if missing := [email for email in emails if email not in found]:
        raise Invalid.field(
            "alternates",
            f'Nobody active in your area has the email "{missing[0][:254]}". '
            "An admin of the whole agency can name someone elsewhere.",
        )
    if emails == list(person.alternates.values_list("alternate__email", flat=True)):
        return
    person.alternates.all().delete()
    Alternate.objects.bulk_create(
        Alternate(person=person, alternate=found[email], rank=rank) for rank, email in enumerate(emails, start=1)
    )
    admin_scope.record_self_correction(actor, person, "alternates")
    record(actor, "person.alternates_changed", person, alternates=emails)


def _candidates(actor: Actor, person: Person) -> QuerySet[Person]:
    """Returns whom the actor may name: those whom they may see, and the present alternates.

    People who choose their own may also name anyone of their organization, or of the places where they work.
    """
    allowed = Q(pk__in=visible_people(actor).values("pk")) | Q(pk__in=person.alternates.values("alternate"))
    if admin_scope.is_self(actor, person):
        places = (person.jurisdiction_id, *person.assignments.values_list("jurisdiction", flat=True))
        allowed |= Q(pk__in=SenderScope(None, places).limit(Person.objects.all()).values("pk"))
        if person.organization_id:
            allowed |= Q(organization=person.organization_id)
    return Person.objects.filter(allowed)
