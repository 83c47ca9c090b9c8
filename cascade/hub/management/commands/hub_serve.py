import signal
from contextlib import suppress
from typing import Any

from django.core.management import CommandParser

from cascade.hub.management.base import HubCommand
from cascade.hub.server import HubServer, listen, tls_context
from foundation import migration_check


class Command(HubCommand):
    help = "Serves the Cascade Exchange, File Exchange and Cascade Mapper over mutual TLS."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--certificate", required=True, help="The hub's own certificate and chain, as PEM")
        parser.add_argument("--key", default="", help="Its key, unless the certificate's file holds it")
        parser.add_argument("--client-ca", required=True, help="The authorities that issue partners' certificates")
        parser.add_argument("--host", default="127.0.0.1", help="The address to listen on (default: %(default)s)")
        parser.add_argument("--port", type=int, default=8443, help="0 takes a free one (default: %(default)s)")

    def handle(self, *args: Any, **options: Any) -> None:
        migration_check.require_applied()
        context, host = tls_context(options["certificate"], options["key"], options["client_ca"]), options["host"]
        # Every answer follows its commit, so stopping in the middle of a request loses nothing that was confirmed.
        with listen(host, options["port"]) as listener, suppress(KeyboardInterrupt):
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            self.stdout.write(
                f"The hub is at https://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
            )
            self.stdout.flush()
            HubServer(listener, context).serve_forever()
