"""What a token may be used for. A scope only narrows: its owner must also hold the right, at the moment of use."""

from django.db import models

from api.models import Token
from directory import access
from directory.models import Person, Right


class Scope(models.TextChoices):
    READ_ALERTS = "alerts:read", "Read sent alerts, their status and their recipients"
    DRAFT = "alerts:draft", "Write drafts and preview audiences"
    SEND = "alerts:send", "Send, update and cancel alerts"
    APPROVE = "alerts:approve", "Approve and return other people's alerts"
    READ_SENSITIVE = "sensitive:read", "Read the words of sensitive alerts that you wrote or were sent"
    READ_DIRECTORY = "directory:read", "Read the directory"
    WRITE_DIRECTORY = "directory:write", "Change people, devices, roles held and organizations"
    READ_PARTNERS = "partners:read", "List partners"
    WRITE_PARTNERS = "partners:write", "Add partners, and set how they are treated"
    CASCADE = "cascade", "Post cascade messages as one partner"


_OPERATORS = (Right.SEND, Right.APPROVE, Right.ADMIN)
_RIGHTS = {
    Scope.READ_ALERTS: _OPERATORS,
    Scope.DRAFT: (Right.SEND,),
    Scope.SEND: (Right.SEND,),
    Scope.APPROVE: (Right.APPROVE,),
    Scope.READ_SENSITIVE: _OPERATORS,
    Scope.READ_DIRECTORY: _OPERATORS,
    Scope.WRITE_DIRECTORY: (Right.ADMIN,),
    Scope.READ_PARTNERS: _OPERATORS,
}


def available_scopes(person: Person) -> list[Scope]:
    """Returns the scopes that the person's current rights allow."""
    scopes = [scope for scope, rights in _RIGHTS.items() if any(access.granted(person, right) for right in rights)]
    return [*scopes, Scope.WRITE_PARTNERS] if access.is_agency_admin(person) else scopes


def effective_scopes(token: Token) -> list[str]:
    """Returns those of the token's scopes that its owner's rights still allow."""
    allowed = available_scopes(token.owner) if token.owner else [Scope.CASCADE]
    return [scope for scope in token.scopes if scope in allowed]
