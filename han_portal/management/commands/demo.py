from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from delivery.sandbox.mailbox import server as mailbox
from foundation.commands import HanCommand
from han_portal import serving
from han_portal.demo import population


class Command(HanCommand):
    help = "Serves a fictional state whose messages stay on this machine. Its data is kept between runs."

    def add_arguments(self, parser: CommandParser) -> None:
        serving.add_address_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        listener = serving.listen(options["host"], options["port"])
        population.set_up()
        services: dict[str, serving.Service] = {}
        if settings.HAN_EMAIL_RELAY is None:
            services["sandbox mailbox"] = mailbox.stand_in_for_the_relay()
        self.stdout.write(
            f"\nHAN Portal demo: {settings.HAN_BASE_URL}\n"
            f"  Sign in as {population.OPERATOR}, password {population.PASSWORD}\n"
            f"  Its data is in {settings.HAN_HOME}. Press Ctrl+C to stop.\n"
        )
        serving.serve(listener, services)
