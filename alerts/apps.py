from django.apps import AppConfig

from foundation.triggers import forbid_by_trigger


class AlertsConfig(AppConfig):
    name = "alerts"

    def ready(self) -> None:
        forbid_by_trigger(
            self, "alerts_alert", "UPDATE", "A sent alert never changes", when="OLD.released_at IS NOT NULL"
        )
        forbid_by_trigger(self, "alerts_attachment", "UPDATE", "An attachment never changes")
