"""Issuing, looking up and revoking tokens."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from api.models import Token
from api.scopes import Scope, available_scopes
from audit.trail import history, record
from cascade.models import Partner
from directory import access, admin_scope, sensitive_access
from directory.agency import the_agency
from directory.models import Person
from directory.system_email import notify, notify_admins
from foundation.errors import Invalid, NotAllowed, Refusal
from foundation.jobs import run_all_then_raise
from foundation.routes import absolute_url
from foundation.text import one_line
from foundation.times import moment

PREFIX = "han_"
MAX_DAYS = 366
MAX_TOKENS = 20
EXPIRY_WARNING = timedelta(days=14)


@transaction.atomic
def issue(owner: Person, *, name: str, scopes: Collection[str], days: int) -> tuple[Token, str]:
    """Returns a new token and its secret, which cannot be shown again. People issue tokens only to themselves."""
    admin_scope.lock_person(owner)
    if not scopes or not set(scopes) <= set(available_scopes(owner)):
        raise Invalid.field("scopes", "Choose one or more things that you have the right to do.")
    if Scope.READ_SENSITIVE in scopes and (blocker := sensitive_access.find_blocker(owner)):
        raise Invalid.field("scopes", blocker.message)
    token = Token(owner=owner, scopes=[scope for scope in Scope.values if scope in scopes])
    secret = _validate_and_save(owner, token, name, days)
    _notify_holder(
        token, "A new API token", f'The token "{token.name}" can now act as you. If you did not make it, revoke it.'
    )
    return token, secret


@transaction.atomic
def issue_to_partner(admin: Person, partner: Partner, *, name: str, days: int) -> tuple[Token, str]:
    """Returns a new token and its secret. It acts as the partner, and does not depend on the admin who made it."""
    access.require_agency_admin(admin)
    token = Token(partner=partner, scopes=[Scope.CASCADE.value])
    secret = _validate_and_save(admin, token, name, days)
    _notify_holder(
        token, "A new API token for a partner", f'{admin.audit_name} made the token "{token.name}" for {partner}.'
    )
    return token, secret


def revocable_by(person: Person) -> QuerySet[Token]:
    return Token.objects.filter(Q() if access.is_agency_admin(person) else Q(owner=person))


@transaction.atomic
def revoke(person: Person, token: Token) -> None:
    if not (row := revocable_by(person).filter(pk=token.pk)).exists():
        raise NotAllowed("Only its owner, or an admin of the whole agency, may revoke a token.")
    if row.filter(revoked_at=None).update(revoked_at=timezone.now()):
        record(person, "token.revoked", token, name=token.name, holder=token.holder.audit_name)
        if token.owner and token.owner != person:
            _notify_holder(token, "Your API token has been revoked", f'{person.audit_name} revoked "{token.name}".')


def find_by_secret(secret: str) -> Token | None:
    return Token.objects.select_related("owner", "partner").filter(digest=_digest(secret)).first()


def why_invalid(token: Token) -> str:
    """Returns why the token no longer works, or an empty string if it does."""
    if token.revoked_at:
        return "It has been revoked."
    if token.expires_at <= timezone.now():
        return "It has expired."
    if token.owner and _lost_access(token.owner, token.issued_entry):
        return "It ended with its owner's access."
    return ""


def why_paused(token: Token) -> str:
    """Returns what the owner of a valid token must do before it works again, or an empty string.

    These are the steps for which the pages would stop the owner too.
    """
    if (owner := token.owner) is None:
        return ""
    since_issue = Q(pk__gt=token.issued_entry)
    removals = history(owner).filter(since_issue, action="account.second_factor_removed")
    if removals.exists() and not sensitive_access.has_second_factor(owner) and not the_agency().is_demo:
        return "Its owner must set up a new authenticator app."
    if owner.terms_accepted_at is None and not (agency := the_agency()).is_demo:
        changes = history(agency).filter(since_issue, action="agency.access_changed")
        if changes.filter(details__changes__has_key="terms_of_use").exists():
            return "Its owner must sign in and accept the new terms of use."
    return ""


def warn_of_new_terms() -> None:
    """Emails the owners of the tokens that new terms have paused, since their systems cannot send meanwhile."""
    live = Token.objects.filter(revoked_at=None, expires_at__gt=timezone.now()).exclude(owner=None)
    for token in live.select_related("owner"):
        if not why_invalid(token) and why_paused(token):
            text = f'The terms of use have changed. The token "{token.name}" will not work until you accept them.'
            _notify_holder(token, "Your API token is paused until you accept the new terms", text)


def warn_of_reset(owner: Person) -> None:
    """Emails the owner about each token that a reset of their second factor will end. Call it before the reset."""
    for token in owner.tokens.all():
        if not why_invalid(token):
            text = f'Your second factor was reset, so the token "{token.name}" has stopped working. Make a new one.'
            _notify_holder(token, "Your API token has stopped working", text)


def warn_of_expiry() -> None:
    """Emails one warning before a token in use expires, since its system could not send the next alert.

    A token that was issued only days ago needs no warning.
    """
    now = timezone.now()
    due = Token.objects.filter(warned_at=None, revoked_at=None, expires_at__range=(now, now + EXPIRY_WARNING))

    def warn(token: Token) -> None:
        with transaction.atomic():
            if due.filter(pk=token.pk).update(warned_at=now) and not why_invalid(token):
                when = moment(token.expires_at, the_agency().zone)
                text = f'The token "{token.name}" of {token.holder} stops working on {when}. Replace it before then.'
                _notify_holder(token, "An API token will soon expire", text)

    run_all_then_raise(due.exclude(last_used_at=None).filter(issued_at__lt=now - EXPIRY_WARNING), warn)


def _lost_access(owner: Person, since_entry: int) -> bool:
    """Returns whether the owner lacks access, or has lost it at any time since the given audit entry.

    Restoring someone's access does not restore their tokens, which may be why it was revoked.
    """
    ended = Q(action__in=["account.revoked", "person.deactivated"])
    changed_by_other = Q(action__in=["person.email_changed", "account.second_factor_removed"]) & ~Q(actor_id=owner.pk)
    has_no_access = not owner.is_active or owner.access_revoked_at is not None
    return has_no_access or history(owner).filter(ended | changed_by_other, pk__gt=since_entry).exists()


def _validate_and_save(actor: Person, token: Token, name: str, days: int) -> str:
    now, token.name = timezone.now(), one_line(name)
    if not 0 < len(token.name) <= 100:
        raise Invalid.field("name", "Give it a name, of up to 100 characters.")
    if not 1 <= days <= MAX_DAYS:
        raise Invalid.field("days", f"A token can last from 1 to {MAX_DAYS} days.")
    others = [
        other for other in token.holder.tokens.filter(revoked_at=None, expires_at__gt=now) if not why_invalid(other)
    ]
    if any(other.name == token.name for other in others):
        raise Invalid.field("name", "A token with this name is in use. Choose another name, or revoke that one.")
    if len(others) >= MAX_TOKENS:
        raise Refusal(f"There can be up to {MAX_TOKENS} tokens at a time. Revoke one first.")
    secret = PREFIX + secrets.token_hex(32)
    token.digest, token.ending = _digest(secret), secret[-4:]
    token.issued_at, token.expires_at = now, now + timedelta(days=days)
    token.save()
    details = {"name": token.name, "holder": token.holder.audit_name, "scopes": token.scopes}
    token.issued_entry = record(actor, "token.issued", token, expires=token.expires_at, **details).pk
    token.save(update_fields=["issued_entry"])
    return secret


def _digest(secret: str) -> str:
    """Hashes a secret. It is 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(secret.encode()).hexdigest()


def _notify_holder(token: Token, subject: str, text: str) -> None:
    if token.owner:
        notify([token.owner.email], subject, f"{text}\n\n{absolute_url('my_tokens')}")
    else:
        notify_admins(subject, f"{text}\n\n{absolute_url('all_tokens')}")
