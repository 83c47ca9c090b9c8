"""A hub for the fault drill, with the rig's portal and one partner enrolled."""

import json
import os
import signal
from contextlib import closing
from pathlib import Path

from benchmarks.rig import ALERT, OID, Rig
from tests.support.servers import eventually, free_port, is_listening

PARTNER_OID, PARTNER_STATE = "2.16.840.1.40", "40"


class Exchange:
    def __init__(self, portal: Rig) -> None:
        from cascade.client.settings import ALERTS, ANSWERS
        from cascade.hub.enrolment import enrol
        from cascade.hub.trial_certificates import make_trial_certificates
        from directory.access import COMMAND_LINE

        self.portal, self.port = portal, free_port()
        self.address = f"https://127.0.0.1:{self.port}"
        self.certificates = make_trial_certificates(Path(os.environ["HAN_HOME"]) / "certificates", [OID, PARTNER_OID])
        for oid, state in [(OID, "48"), (PARTNER_OID, PARTNER_STATE)]:
            pem = self.certificates.partners[oid].read_bytes()
            details = {"oid": oid, "name": f"State {state}", "fips": state, "domain": "example.org"}
            enrol(COMMAND_LINE, **details, certificate_pem=pem, activities=[ALERTS, ANSWERS])
        portal.han.env |= {
            "HAN_HUB_ENABLED": "true",
            "HAN_EXCHANGE_URL": self.address,
            "HAN_EXCHANGE_CERTIFICATE": str(self.certificates.partners[OID]),
            "HAN_EXCHANGE_CA": str(self.certificates.ca),
        }
        self.start()

    def start(self) -> None:
        tls = ["--certificate", self.certificates.hub, "--client-ca", self.certificates.ca]
        self._process = self.portal.han.start("hub_serve", *tls, "--port", self.port)
        eventually(lambda: is_listening(self.port), 120, "the hub")

    def stop(self) -> None:
        self._process.send_signal(signal.SIGKILL)
        self._process.wait()

    def send_cascade(self) -> None:
        """Releases an alert for the partner alone, with the settings of the rig's processes."""
        file = Path(os.environ["HAN_HOME"]) / "cascade.json"
        file.write_text(json.dumps(ALERT | {"jurisdiction": [PARTNER_STATE]}))
        self.portal.han.run("send", file)

    def waiting_for_partner(self) -> int:
        """Returns the number of messages waiting for the partner, queried with the partner's own certificate."""
        from cascade.client import ExchangeSettings, connect

        certificate, ca = self.certificates.partners[PARTNER_OID], self.certificates.ca
        with closing(
            connect(ExchangeSettings(address=self.address, certificate=str(certificate), ca=str(ca)))
        ) as client:
            return len(list(client.unread()))
