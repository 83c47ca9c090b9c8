"""The base class of the hub's commands."""

from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import connection

from cascade.hub.models import Payload
from foundation.commands import HanCommand
from foundation.migrate import migrate


class HubCommand(HanCommand):
    """Runs only where the hub is enabled. A hub needs no agency of its own, so it needs no `han init` either."""

    def execute(self, *args: Any, **options: Any) -> str | None:
        if not settings.HAN_HUB_ENABLED:
            raise CommandError("The hub is off. Set HAN_HUB_ENABLED=true to run one here.")
        if Payload._meta.db_table not in connection.introspection.table_names():
            migrate()
        return super().execute(*args, **options)
