import csv
import io

import pytest
from lxml import html
from pypdf import PdfReader


class Reader:
    """Someone who reads the portal's pages and downloads."""

    def __init__(self, client):
        self.client = client

    def get(self, path, **query):
        response = self.client.get(path, query)
        assert response.status_code == 200, response.status_code
        return response

    def page(self, path, **query):
        return html.fromstring(self.get(path, **query).content.decode())

    def text(self, path, **query):
        return self.words(self.page(path, **query))

    def csv(self, path, **query):
        text = b"".join(self.get(path, **query).streaming_content).decode("utf-8-sig")
        return list(csv.DictReader(io.StringIO(text)))

    def pdf(self, path):
        pages = PdfReader(io.BytesIO(self.get(path).content)).pages
        return " ".join(" ".join(page.extract_text() for page in pages).split())

    @staticmethod
    def words(element):
        return " ".join(" ".join(element.itertext()).split())

    def table(self, element):
        return [[self.words(cell) for cell in row] for row in element.xpath(".//tbody/tr")]


@pytest.fixture
def reader(portal):
    return lambda person=None: Reader(portal.client(person))


@pytest.fixture
def answer(portal):
    """Acknowledges by the person's link."""

    def acknowledge(alert, *people, **form):
        for person in people:
            client = portal.client(person if alert.sensitive else None)
            assert client.post(portal.link(alert, person), form).status_code == 302

    return acknowledge


@pytest.fixture
def queries():
    """How many queries a function makes."""
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    def count(act):
        with CaptureQueriesContext(connection) as captured:
            act()
        return len(captured)

    return count
