from django.apps import AppConfig

from foundation.triggers import forbid_by_trigger


class PublicConfig(AppConfig):
    name = "console.public"

    def ready(self) -> None:
        forbid_by_trigger(self, "public_edition", "UPDATE", "A published file never changes")
