from django.apps import AppConfig

from foundation.triggers import forbid


class PublicConfig(AppConfig):
    name = "console.public"

    def ready(self) -> None:
        forbid(self, "public_edition", "UPDATE", "A published file never changes")
