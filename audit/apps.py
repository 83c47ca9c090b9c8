from django.apps import AppConfig

from foundation.triggers import forbid_by_trigger


class AuditConfig(AppConfig):
    name = "audit"

    def ready(self) -> None:
        for table in ("audit_entry", "audit_seal"):
            forbid_by_trigger(self, table, "UPDATE", "The audit trail is append-only")
            forbid_by_trigger(self, table, "DELETE", "The audit trail is append-only")
