"""Registrations and role requests (`Application`), and their approval by admins."""

from datetime import timedelta

from django.core import signing
from django.db import transaction
from django.db.models import Case, QuerySet, When
from django.utils import timezone

from audit.trail import record
from directory import access, admin_scope, assignments, devices, people
from directory.access import PORTAL, Actor
from directory.agency import the_agency
from directory.models import Jurisdiction, Organization, Person, Right, Role
from foundation.errors import Invalid, Refusal
from foundation.routes import absolute_url
from foundation.text import fold
from han_portal.accounts import access_admin, mail
from han_portal.accounts.models import Application

CONFIRM_WITHIN = timedelta(days=3)
MAX_PENDING = 10
_SALT = "registration"


def jurisdiction_choices() -> QuerySet[Jurisdiction]:
    """Returns the jurisdictions that people can choose: the state first, then all within it."""
    state = the_agency().state_id
    return Jurisdiction.objects.filter(state=state).order_by(Case(When(code=state, then=0), default=1), "name")


@transaction.atomic
def register(application: Application) -> None:
    """Stores a registration, and emails a link to confirm it.

    It does the same work whether or not the address is known. The email repeats nothing that a stranger typed.
    """
    if not the_agency().allows_registration:
        raise Refusal("This agency does not take registrations. Ask your HAN coordinator to add you.")
    mail.require_relay()
    application.save()
    link = absolute_url("confirm_registration", signing.dumps(application.pk, salt=_SALT))
    is_known = Person.objects.filter(email=application.email).exists()
    reset = absolute_url("account_reset_password")
    mail.queue([application.email], "confirm_email", link="" if is_known else link, reset=reset)


def registration_for_token(token: str) -> Application | None:
    try:
        return Application.objects.filter(pk=signing.loads(token, salt=_SALT, max_age=CONFIRM_WITHIN)).first()
    except signing.BadSignature:
        return None


@transaction.atomic
def confirm_email(application: Application) -> None:
    """Submits a registration to the admins, replacing any earlier one from that address."""
    if Application.objects.filter(pk=application.pk, email_confirmed=False).update(email_confirmed=True):
        Application.objects.filter(email=application.email, person=None).exclude(pk=application.pk).delete()
        record(PORTAL, "application.registered", application, **_audit_details(application))
        _notify_admins(application)


@transaction.atomic
def ask_for_role(person: Person, role: Role, jurisdiction: Jurisdiction, reason: str) -> None:
    admin_scope.lock_person(person)
    admin_scope.require_editable(person)
    own_requests = Application.objects.filter(person=person)
    if person.assignments.filter(role=role, jurisdiction=jurisdiction).exists():
        raise Invalid.field("role", "You already hold this role there.")
    if own_requests.filter(role=role, jurisdiction=jurisdiction).exists():
        raise Invalid.field("role", "You have already asked for this role there.")
    if own_requests.count() >= MAX_PENDING:
        raise Refusal(f"You have {MAX_PENDING} requests waiting. Withdraw one, or wait for an answer.")
    application = Application.objects.create(
        person=person,
        role=role,
        jurisdiction=jurisdiction,
        reason=reason,
        email_confirmed=True,
        **{name: getattr(person, name) for name in ("email", "given_name", "family_name", "title")},
    )
    record(person, "application.made", application, **_audit_details(application))
    _notify_admins(application)


@transaction.atomic
def withdraw(person: Person, pk: int) -> None:
    if application := Application.objects.filter(person=person, pk=pk).first():
        record(person, "application.withdrawn", application, **_audit_details(application))
        application.delete()


def pending_requests(actor: Actor) -> QuerySet[Application]:
    """Returns the requests that the actor may approve or decline."""
    in_scope = Application.objects.filter(
        email_confirmed=True, jurisdiction__in=access.permitted_jurisdictions(actor, Right.ADMIN)
    )
    return in_scope.exclude(person__is_active=False).select_related("jurisdiction", "role", "person")


def matching_organization_id(application: Application) -> int | None:
    """Returns the id of the organization, in the requested jurisdiction, whose name the newcomer typed."""
    organizations = Organization.objects.filter(jurisdiction=application.jurisdiction_id, source="").values_list(
        "pk", "name"
    )
    return next((pk for pk, name in organizations if fold(name) == fold(application.workplace)), None)


@transaction.atomic
def approve(actor: Actor, application: Application, organization: Organization | None = None) -> Person:
    """Grants the role, first adding a newcomer to the directory.

    By this the admin vouches for a newcomer's mobile number, which can unlock sensitive alerts from then on.
    """
    _close_request(actor, application, "application.approved")
    # Someone imported since registering gains only the role: a stranger must not be able to add to their devices.
    person = application.person or Person.objects.filter(email=application.email).first()
    if person is None:
        person = _add_newcomer(actor, application, organization)
    elif not person.is_active:
        raise Refusal(f"{person} is in the directory, and deactivated. Reactivate them first, or decline.")
    assignments.assign(actor, person, application.role, application.jurisdiction, tell=False)
    mail.queue([person.email], "approved", application=application, link=absolute_url("my_devices"))
    return person


@transaction.atomic
def decline(actor: Actor, application: Application, reason: str) -> None:
    _close_request(actor, application, "application.declined", reason=reason)
    address = application.person.email if application.person else application.email
    mail.queue([address], "declined", application=application, reason=reason)


def delete_unconfirmed() -> None:
    Application.objects.filter(email_confirmed=False, created_at__lt=timezone.now() - CONFIRM_WITHIN).delete()


def _close_request(actor: Actor, application: Application, action: str, **details: object) -> None:
    access.require(actor, Right.ADMIN, application.jurisdiction_id)
    if not Application.objects.filter(pk=application.pk, email_confirmed=True).delete()[0]:
        raise Refusal("This request has already been answered or withdrawn.")
    record(actor, action, application, **_audit_details(application), **details)


def _add_newcomer(actor: Actor, application: Application, organization: Organization | None) -> Person:
    person = people.add_person(
        actor,
        application.email,
        given_name=application.given_name,
        family_name=application.family_name,
        title=application.title,
        organization=organization,
        description="" if organization else application.workplace,
        jurisdiction=application.jurisdiction,
    )
    if application.mobile:
        devices.add_device_or_mobile(actor, person, kind=devices.MOBILE, address=application.mobile)
    access_admin.invite(actor, [person])
    return person


def _audit_details(application: Application) -> dict[str, object]:
    role = application.role and application.role.name
    return {"email": application.email, "role": role, "jurisdiction": application.jurisdiction_id}


def _notify_admins(application: Application) -> None:
    admins = mail.nearest_admin_emails(access.holders(Right.ADMIN, application.jurisdiction_id))
    mail.queue(admins, "application_waiting", place=application.jurisdiction, link=absolute_url("account_requests"))
