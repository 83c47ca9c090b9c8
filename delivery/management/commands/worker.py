import os
import signal
import sys
from typing import Any

from django.conf import settings
from django.core.management import CommandParser

from delivery import faults
from delivery.engine import rate_limits
from delivery.engine.loop import Engine
from foundation import jobs, migration_check
from foundation.commands import HanCommand


class Command(HanCommand):
    help = "Runs the delivery engine: by itself, or with HAN_BROKER_URL set as a Celery worker with beat."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--until-idle", action="store_true", help="Use no broker, and exit once nothing is due now or leased"
        )
        parser.add_argument("--no-beat", action="store_true", help="With a broker: leave the ticks to `han beat`")
        parser.add_argument("--processes", type=int, default=2, help="With a broker: how many to run (default 2)")

    def handle(self, *args: Any, **options: Any) -> None:
        engine = Engine()
        if not options["until_idle"]:  # That stops at its first error; the others would log it for ever.
            migration_check.require_applied()
        rate_limits.retry_paused_now()
        for job in jobs.all_jobs():
            jobs.run_soon(job.name)
        if settings.HAN_BROKER_URL and not options["until_idle"]:
            _become_celery_worker(options["processes"], with_beat=not options["no_beat"])
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: engine.stopping.set())
        if options["until_idle"]:
            engine.run(Engine.is_done, survives_errors=False)
            for fault in faults.faults():
                self.stderr.write(fault)
        else:
            engine.run()


def _become_celery_worker(processes: int, *, with_beat: bool) -> None:
    """Replaces this process with a Celery worker, whose processes divide HAN_EMAIL_CONNECTIONS among them."""
    processes = max(min(processes, settings.HAN_EMAIL_CONNECTIONS), 1)
    environment = os.environ | {"HAN_EMAIL_CONNECTIONS": str(settings.HAN_EMAIL_CONNECTIONS // processes)}
    command = [sys.executable, "-m", "celery", "--quiet", "--app", settings.HAN_CELERY_APP, "worker"]
    options = [f"--concurrency={processes}", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, [sys.path[0], os.environ.get("PYTHONPATH")]))
    os.execve(sys.executable, [*command, *options, *(["--beat"] if with_beat else [])], environment)
