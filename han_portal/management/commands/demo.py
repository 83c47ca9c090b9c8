from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from delivery.sandbox.mailbox import server as mailbox
from delivery.sandbox.phone import server as phone
from foundation.commands import HanCommand
from han_portal import serving
from han_portal.demo import neighbour, population


class Command(HanCommand):
    help = "Serves a fictional state whose messages stay on this machine. Its data is kept between runs."

    def add_arguments(self, parser: CommandParser) -> None:
        serving.add_address_arguments(parser)
        parser.add_argument("--no-neighbour", action="store_true", help="Leave out the neighbouring state and the hub")

    def handle(self, *args: Any, **options: Any) -> None:
        listener = serving.listen(options["host"], options["port"])
        population.set_up()
        services: dict[str, serving.Service] = {}
        if settings.HAN_EMAIL_RELAY is None:
            services["sandbox mailbox"] = mailbox.use_sandbox_relay()
        services["sandbox phone"] = phone.use_sandbox_twilio()
        if not options["no_neighbour"]:
            services |= neighbour.set_up_services()
        lines = [
            f"\nHAN Portal demo: {settings.HAN_BASE_URL}",
            f"Sign in as {population.OPERATOR}, password {population.PASSWORD}",
            "The sign-in page lists other accounts.",
            settings.HAN_DEMO_NEIGHBOUR_URL
            and f"Its neighbour, Oklahoma, will be at {settings.HAN_DEMO_NEIGHBOUR_URL}",
            f"Its data is in {settings.HAN_HOME}. Press Ctrl+C to stop.\n",
        ]
        self.stdout.write("\n  ".join(filter(None, lines)))
        serving.serve(listener, services)
