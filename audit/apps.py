from django.apps import AppConfig

from foundation.triggers import forbid


class AuditConfig(AppConfig):
    name = "audit"

    def ready(self) -> None:
        forbid(self, "audit_entry", "UPDATE", "The audit trail is append-only")
        forbid(self, "audit_entry", "DELETE", "The audit trail is append-only")
