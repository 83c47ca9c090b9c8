"""Issuing, recognizing and revoking tokens."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from audit.trail import history, record
from cascade.models import Partner
from console.api.models import Token
from console.api.scopes import Scope, open_to
from directory import access, clearance, guardianship
from directory.agency import the_agency
from directory.models import Person
from directory.notices import notify, notify_admins
from foundation.errors import Invalid, NotAllowed, Refusal
from foundation.routes import absolute_url
from foundation.text import one_line
from foundation.times import moment

PREFIX = "han_"
LONGEST_DAYS = 366
MOST_TOKENS = 20
WARNING = timedelta(days=14)


@transaction.atomic
def issue(owner: Person, *, name: str, scopes: Collection[str], days: int) -> tuple[Token, str]:
    """A token and its secret, which nobody can see again. People make only their own."""
    guardianship.lock(owner)
    if not scopes or not set(scopes) <= set(open_to(owner)):
        raise Invalid.field("scopes", "Choose one or more things that you have the right to do.")
    if Scope.READ_SENSITIVE in scopes and (obstacle := clearance.obstacle(owner)):
        raise Invalid.field("scopes", obstacle.message)
    token = Token(owner=owner, scopes=[scope for scope in Scope.values if scope in scopes])
    secret = _store(owner, token, name, days)
    _tell(token, "A new API token", f'The token "{token.name}" can now act as you. If you did not make it, revoke it.')
    return token, secret


@transaction.atomic
def issue_to_partner(admin: Person, partner: Partner, *, name: str, days: int) -> tuple[Token, str]:
    """It is the partner's, and does not depend on the admin who made it."""
    access.require_agency_admin(admin)
    token = Token(partner=partner, scopes=[Scope.CASCADE.value])
    secret = _store(admin, token, name, days)
    _tell(token, "A new API token for a partner", f'{admin.audit_name} made the token "{token.name}" for {partner}.')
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
            _tell(token, "Your API token has been revoked", f'{person.audit_name} revoked "{token.name}".')


def find(secret: str) -> Token | None:
    return Token.objects.select_related("owner", "partner").filter(digest=_digest(secret)).first()


def why_dead(token: Token) -> str:
    """Empty while it works."""
    if token.revoked_at:
        return "It has been revoked."
    if token.expires_at <= timezone.now():
        return "It has expired."
    if token.owner and _lost_access(token.owner, token.issued_entry):
        return "It ended with its owner's access."
    return ""


def warn_of_expiry() -> None:
    """A system whose token lapses unnoticed cannot send the next alert. One made for a few days needs no warning."""
    now = timezone.now()
    due = Token.objects.filter(warned_at=None, revoked_at=None, expires_at__range=(now, now + WARNING))
    for token in due.exclude(last_used_at=None).filter(issued_at__lt=now - WARNING):
        with transaction.atomic():
            if due.filter(pk=token.pk).update(warned_at=now) and not why_dead(token):
                when = moment(token.expires_at, the_agency().zone)
                text = f'The token "{token.name}" of {token.holder} stops working on {when}. Replace it before then.'
                _tell(token, "An API token will soon expire", text)


def _lost_access(owner: Person, since_entry: int) -> bool:
    """Restoring someone's access does not bring their tokens back: they may be why it was revoked."""
    ended = Q(action__in=["account.revoked", "person.deactivated"])
    handed_over = Q(action="person.email_changed") & ~Q(actor_id=owner.pk)
    is_out = not owner.is_active or owner.access_revoked_at is not None
    return is_out or history(owner).filter(ended | handed_over, pk__gt=since_entry).exists()


def _store(actor: Person, token: Token, name: str, days: int) -> str:
    now, token.name = timezone.now(), one_line(name)
    if not 0 < len(token.name) <= 100:
        raise Invalid.field("name", "Give it a name, of up to 100 characters.")
    if not 1 <= days <= LONGEST_DAYS:
        raise Invalid.field("days", f"A token can last from 1 to {LONGEST_DAYS} days.")
    others = [other for other in token.holder.tokens.filter(revoked_at=None, expires_at__gt=now) if not why_dead(other)]
    if any(other.name == token.name for other in others):
        raise Invalid.field("name", "A token with this name is in use. Choose another name, or revoke that one.")
    if len(others) >= MOST_TOKENS:
        raise Refusal(f"There can be up to {MOST_TOKENS} tokens at a time. Revoke one first.")
    secret = PREFIX + secrets.token_hex(32)
    token.digest, token.ending = _digest(secret), secret[-4:]
    token.issued_at, token.expires_at = now, now + timedelta(days=days)
    token.save()
    details = {"name": token.name, "holder": token.holder.audit_name, "scopes": token.scopes}
    token.issued_entry = record(actor, "token.issued", token, expires=token.expires_at, **details).pk
    token.save(update_fields=["issued_entry"])
    return secret


def _digest(secret: str) -> str:
    """A secret is 256 random bits, so a slow hash would add nothing."""
    return hashlib.sha256(secret.encode()).hexdigest()


def _tell(token: Token, subject: str, text: str) -> None:
    if token.owner:
        notify([token.owner.email], subject, f"{text}\n\n{absolute_url('my_tokens')}")
    else:
        notify_admins(subject, f"{text}\n\n{absolute_url('all_tokens')}")
