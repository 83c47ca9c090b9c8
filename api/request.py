"""The object that a handler receives in place of Django REST framework's request."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from alerts.models import Alert
from api.models import Token
from api.scopes import Scope
from delivery import permissions
from directory.models import Person


@dataclass
class ApiRequest:
    """An authenticated and permitted request, with its validated query and its parsed body (`data`)."""

    token: Token
    query: dict[str, Any]
    data: Any

    @cached_property
    def person(self) -> Person:
        assert self.token.owner
        return self.token.owner

    def readable_ids(self, alerts: Sequence[Alert]) -> set[int]:
        """Returns the ids of the alerts whose content both the owner's rights and the token's scopes let it read."""
        has_scope = Scope.READ_SENSITIVE in self.token.scopes
        return permissions.readable_ids(self.person, [alert for alert in alerts if has_scope or not alert.sensitive])

    def may_read(self, alert: Alert) -> bool:
        return alert.pk in self.readable_ids([alert])

    def audited_readable_ids(self, alerts: Sequence[Alert]) -> set[int]:
        """`readable_ids`, for a response that will hold the content. As on pages, reading a sent alert is audited."""
        ids = self.readable_ids(alerts)
        for alert in alerts:
            if alert.pk in ids and alert.released_at:
                permissions.audit_first_read(self.person, alert)
        return ids
