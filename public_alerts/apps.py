from django.apps import AppConfig

from foundation.triggers import forbid_by_trigger


class PublicConfig(AppConfig):
    name = "public_alerts"
    label = "public"  # Its tables and migrations are stored under this label.

    def ready(self) -> None:
        forbid_by_trigger(self, "public_edition", "UPDATE", "A published file never changes")
