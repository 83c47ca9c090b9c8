"""Alert templates: who sees and manages them. Any sender who sees one can read it, so none holds anything sensitive."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from alerts.attributes import attributes_of, read_attributes
from alerts.models import Alert
from alerts.vocabulary import Status
from audit.trail import record
from composer.models import Template
from directory import access, areas
from directory.access import Actor
from directory.agency import the_agency
from directory.models import NATION, Jurisdiction, Right
from foundation.errors import Invalid, NotAllowed, Problem
from foundation.text import fold, one_line

MANAGER_RIGHTS = (Right.SEND, Right.ADMIN)


def _granted(actor: Actor) -> set[str]:
    state = the_agency().state_id
    return {state if code == NATION else code for right in MANAGER_RIGHTS for code in access.granted(actor, right)}


def templates_for(actor: Actor) -> QuerySet[Template]:
    """Returns the statewide templates, and those of any jurisdiction that overlaps the actor's own."""
    return Template.objects.filter(Q(jurisdiction=None) | Q(jurisdiction__in=areas.overlapping(_granted(actor))))


def offered_to(actor: Actor) -> QuerySet[Template]:
    """Returns the templates that the composer offers. A state's sender can open a county's, but is not offered them."""
    codes = areas.with_parents(_granted(actor))
    return templates_for(actor).filter(Q(jurisdiction=None) | Q(jurisdiction__in=codes))


def jurisdiction_choices(actor: Actor) -> list[Jurisdiction]:
    """Returns the jurisdictions that the actor's new template can belong to, the state first."""
    state = the_agency().state_id
    places = Jurisdiction.objects.filter(code__in=_granted(actor), state=state)
    return sorted(places, key=lambda place: (place.code != state, place.name))


def may_manage(actor: Actor, code: str | None) -> bool:
    return any(access.has(actor, right, code or the_agency().state_id) for right in MANAGER_RIGHTS)


@transaction.atomic
def save_template(
    actor: Actor, name: str, purpose: str, code: str, data: Mapping[str, Any], template: Template | None = None
) -> Template:
    owner_code = None if code == the_agency().state_id else code
    _require_manager(actor, owner_code)
    if template:
        _require_manager(actor, template.jurisdiction_id)
    name, purpose, problems = one_line(name), one_line(purpose), []
    others = Template.objects.filter(jurisdiction=owner_code).exclude(pk=template.pk if template else 0)
    if not 0 < len(name) <= 80:
        problems.append(Problem("name", "Give it a name of up to 80 characters."))
    elif fold(name) in map(fold, others.values_list("name", flat=True)):
        problems.append(Problem("name", "There is already a template with this name."))
    if len(purpose) > 200:
        problems.append(Problem("purpose", "Can be up to 200 characters."))
    try:
        trial_alert = Alert(**read_attributes(data, complete=False))
    except Invalid as error:
        raise Invalid(*problems, *error.problems) from None
    problems += [Problem(key, "This is required.") for key in ("title", "message") if not getattr(trial_alert, key)]
    if trial_alert.status == Status.ACTUAL:
        problems.append(Problem("status", "Only the sender of an alert can say that its event is real."))
    if problems:
        raise Invalid(*problems)

    template = template or Template()
    action = "template.changed" if template.pk else "template.added"
    template.name, template.purpose, template.jurisdiction_id = name, purpose, owner_code
    template.attributes = {key: value for key, value in attributes_of(trial_alert).items() if key in data}
    template.save()
    record(actor, action, template, name=name)
    return template


@transaction.atomic
def delete_template(actor: Actor, template: Template) -> None:
    _require_manager(actor, template.jurisdiction_id)
    record(actor, "template.deleted", template, name=template.name)
    template.delete()


def _require_manager(actor: Actor, code: str | None) -> None:
    if not may_manage(actor, code):
        raise NotAllowed("Only a sender or an admin for a template's jurisdiction can change it.")
