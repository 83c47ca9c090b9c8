from typing import Any

from django.conf import settings

from foundation.commands import HanCommand
from foundation.errors import Refusal


class Command(HanCommand):
    help = "Runs Celery beat alone, for workers started with --no-beat. Running two does no harm."

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.HAN_BROKER_URL:
            raise Refusal("HAN_BROKER_URL is not set, so there are no Celery workers to wake.")
        from han_portal.celery import app

        app.start(["--quiet", "beat"])
