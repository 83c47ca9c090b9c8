from django.apps import AppConfig

from foundation.triggers import forbid


class AuditConfig(AppConfig):
    name = "audit"

    def ready(self) -> None:
        for table in ("audit_entry", "audit_seal"):
            forbid(self, table, "UPDATE", "The audit trail is append-only")
            forbid(self, table, "DELETE", "The audit trail is append-only")
