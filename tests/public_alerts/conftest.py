from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import urlsplit

import feedparser
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from django.test import Client

from cascade.formats import read_message


class Reader:
    """A member of the public."""

    def get(self, url, **headers):
        parts = urlsplit(url)
        return Client().get(f"{parts.path}?{parts.query}", headers=headers)

    def text(self, url):
        response = self.get(url)
        assert response.status_code == 200
        return response.content.decode()

    def feed(self, path="en/rss"):
        response = self.get(f"/public/{path}.xml")
        parsed = feedparser.parse(response.content, response_headers={"content-type": response["Content-Type"]})
        assert not parsed.bozo, parsed.bozo_exception
        return parsed

    def messages(self, path="en/rss"):
        return [read_message(self.get(entry.link).content).message for entry in self.feed(path).entries]

    def everything(self):
        """The text of every page, feed and file."""
        from public_alerts.models import Edition

        paths = {"/public/"}
        for feed, number in Edition.objects.values_list("feed", "publication"):
            ends = [
                "",
                "archive/",
                "rss.xml",
                "atom.xml",
                "drills/rss.xml",
                f"alerts/{number}/",
                f"alerts/{number}.xml",
            ]
            paths |= {f"/public/{feed}/{end}" for end in ends}
        return "\n".join(self.get(path).content.decode() for path in paths)


@pytest.fixture
def reader(database):
    return Reader()


@pytest.fixture
def publish(portal):
    """Sends a public alert to Travis County's health officer. Takes alert file keys."""
    portal.person(roles=["Health Officer"], family_name="Quillfeather", email="quill@example.org")

    def send(**attributes):
        audience = {} if "reference" in attributes else {"role": ["Health Officer"], "jurisdiction": ["48453"]}
        return portal.release(**{"public": True} | audience | attributes)

    return send


@dataclass
class Signer:
    key: Path
    certificate: Path


@pytest.fixture(scope="session")
def signers(tmp_path_factory):
    """A key and a self-signed certificate of each kind."""
    made = {}
    keys = {"rsa": rsa.generate_private_key(65537, 2048), "ec": ec.generate_private_key(ec.SECP256R1())}
    for kind, key in keys.items():
        name = x509.Name.from_rfc4514_string(f"CN=alerts-{kind}.example.org")
        life = datetime(2020, 1, 1, tzinfo=UTC), datetime(2099, 1, 1, tzinfo=UTC)
        certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, *life).sign(key, hashes.SHA256())
        folder, pem = tmp_path_factory.mktemp(kind), serialization.Encoding.PEM
        made[kind] = signer = Signer(folder / "key.pem", folder / "certificate.pem")
        signer.key.write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
        signer.certificate.write_bytes(certificate.public_bytes(pem))
    return made


@pytest.fixture
def sign_as(settings, signers):
    def configure(kind):
        settings.HAN_PUBLIC_SIGNING_KEY = signers[kind].key.read_bytes()
        settings.HAN_PUBLIC_SIGNING_CERTIFICATE = signers[kind].certificate.read_bytes()
        return signers[kind]

    return configure
