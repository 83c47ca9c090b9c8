from urllib.parse import urlsplit

import feedparser
import pytest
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
