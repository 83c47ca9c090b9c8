"""The demo's neighbouring state: a hub in the demo's own database, and a second portal with a home of its own.

All that is slow happens in child processes, so the demo starts no later for it.
"""

import atexit
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from django.conf import settings

from cascade.client import ExchangeSettings
from cascade.client.settings import ALERTS, ANSWERS, DIRECTORY
from cascade.hub.trial_certificates import TrialCertificates, make_trial_certificates
from directory.access import COMMAND_LINE
from han_portal.demo.population import TEXAS, DemoState
from han_portal.serving import Service

OKLAHOMA = DemoState(
    "40",
    "40109",
    "Example Oklahoma Health Department",
    "2.16.840.1.114222.4.1.9940",
    "neighbor.example.org",
    "405 539 572 580 918 316 620 785 913 479 501 870",
)
POLL_SECONDS = 3
REPORT_SECONDS = 5


def home() -> Path:
    return Path(settings.HAN_HOME) / "neighbour"


def exercise_request_file(neighbours_home: Path) -> Path:
    """Returns the path of the flag file that asks the neighboring portal to send the demo an exercise."""
    return neighbours_home / "send-an-exercise"


def set_up_services() -> dict[str, Service]:
    """Connects this process to a new hub, and returns the services that run it and the neighbour.

    There are none if a real Exchange is set up, or if the workers are Celery's, which would not know of this hub.
    """
    if settings.HAN_EXCHANGE or settings.HAN_BROKER_URL:
        return {}
    home().mkdir(mode=0o700, exist_ok=True)
    # Each run has its own certificates and ports, because two demos may share one home.
    folder = Path(tempfile.mkdtemp(prefix="certificates-", dir=home()))
    atexit.register(_remove_certificates, folder, os.getpid())
    certificates = make_trial_certificates(folder, [TEXAS.oid, OKLAHOMA.oid])
    hub, web = socket.create_server(("127.0.0.1", 0)), socket.create_server(("127.0.0.1", 0))
    address = f"https://127.0.0.1:{hub.getsockname()[1]}"
    settings.HAN_EXCHANGE = ExchangeSettings(
        address=address, certificate=str(certificates.partners[TEXAS.oid]), ca=str(certificates.ca), connect_timeout=60
    )
    settings.HAN_EXCHANGE_POLL_SECONDS, settings.HAN_CASCADE_REPORT_SECONDS = POLL_SECONDS, REPORT_SECONDS
    # A browser keeps cookies by host and not by port, so the two portals need different names for loopback.
    host = "127.0.0.1" if urlsplit(settings.HAN_BASE_URL).hostname == "localhost" else "localhost"
    settings.HAN_DEMO_NEIGHBOUR_URL = f"http://{host}:{web.getsockname()[1]}"
    # Pass on no HAN_ setting: the neighbor's fictional people must not be emailed through a real relay.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("HAN_")} | {
        "HAN_HOME": str(home()),
        "HAN_BASE_URL": settings.HAN_DEMO_NEIGHBOUR_URL,
        "HAN_WEB_PROCESSES": "1",
        "HAN_EXCHANGE_URL": address,
        "HAN_EXCHANGE_CERTIFICATE": str(certificates.partners[OKLAHOMA.oid]),
        "HAN_EXCHANGE_CA": str(certificates.ca),
        "HAN_EXCHANGE_POLL_SECONDS": str(POLL_SECONDS),
        "HAN_CASCADE_REPORT_SECONDS": str(REPORT_SECONDS),
        "PYTHONPATH": os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")])),
    }
    return {"hub": partial(_serve_hub, hub, certificates), "neighbour": partial(_run_portal, web, environment)}


def _remove_certificates(folder: Path, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


def _serve_hub(listener: socket.socket, certificates: TrialCertificates) -> None:
    from cascade.hub.enrolment import enrol
    from cascade.hub.server import HubServer, tls_context

    for state in (TEXAS, OKLAHOMA):
        enrol(
            COMMAND_LINE,
            oid=state.oid,
            name=state.name,
            domain=state.domain,
            fips=state.fips,
            certificate_pem=certificates.partners[state.oid].read_bytes(),
            activities=[ALERTS, ANSWERS, DIRECTORY],
        )
    HubServer(listener, tls_context(str(certificates.hub), "", str(certificates.ca))).serve_forever()


def _run_portal(listener: socket.socket, environment: dict[str, str]) -> None:
    os.nice(10)
    command = [
        sys.executable,
        "-c",
        "from han_portal.cli import main; main()",
        "demo_neighbour",
        str(listener.fileno()),
    ]
    portal = subprocess.Popen(command, env=environment, pass_fds=[listener.fileno()])
    signal.signal(signal.SIGTERM, lambda *_: portal.terminate())
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    portal.wait()
