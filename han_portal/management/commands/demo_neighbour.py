import fcntl
import socket
from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from delivery.sandbox.mailbox import server as mailbox
from foundation.commands import HanCommand
from han_portal import serving
from han_portal.demo import neighbour, neighbour_staff, population


class Command(HanCommand):
    help = "Serves the demo's neighbouring state. `han demo` runs this itself."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("listener", type=int, help="The descriptor of the socket to serve on")

    def handle(self, *args: Any, **options: Any) -> None:
        listener = socket.socket(fileno=options["listener"])
        with (settings.HAN_HOME / "set-up.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # Two demos may share one home.
            population.set_up(neighbour.OKLAHOMA)
        serving.serve(listener, {"sandbox mailbox": mailbox.use_sandbox_relay(), "staff": neighbour_staff.run_forever})
