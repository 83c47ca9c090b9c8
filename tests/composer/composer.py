"""The composer as a browser without JavaScript uses it: each post holds exactly what the page's form holds."""

import lxml.html
from django.urls import resolve, reverse

from alerts.models import Alert

TERMS = {"status": "Actual", "severity": "Severe", "deliveryTime": "60"}
WORDS = {"title": "Measles at the airport", "message": "Isolate anyone with a fever and a rash."}


class Composer:
    def __init__(self, client, path=None):
        self.client, self.path = client, path or reverse("compose")
        self._show(client.get(self.path))

    def _show(self, response):
        assert response.status_code == 200, (response.status_code, response.headers.get("Location"))
        self.html = response.text
        self.page = lxml.html.fromstring(self.html)
        self.values = {name: [] for name in self.page.xpath("//input[@type='text']/@name")}
        for name, value in self.page.get_element_by_id("composer").form_values():
            self.values.setdefault(name, []).append((value or "").removeprefix("\n"))

    def __getitem__(self, name):
        return "; ".join(self.values.get(name, []))

    def type(self, labelled=None, **values):
        for label, value in (labelled or {}).items():
            (field,) = self.page.xpath("//label[normalize-space()=$label]/@for", label=label)
            values[self.page.get_element_by_id(field).name] = value
        self.values |= values
        return self

    def press(self, button=None, value="", **files):
        """Preview, unless a button is named. Returns the response."""
        response = self.client.post(self.path, self.values | ({button: value} if button else {}) | files)
        if response.status_code == 200:
            self._show(response)
        return response

    def preview(self, **files):
        response = self.press(**files)
        assert response.status_code == 302, self.errors
        return Alert.objects.get(pk=resolve(response.url).kwargs["pk"])

    def send(self, **files):
        draft = self.preview(**files)
        self.client.post(reverse("preview", args=[draft.pk]), {"revision": draft.revision})
        draft.refresh_from_db()
        assert draft.released_at
        return draft

    def autosave(self, sequence, window="first"):
        answer = self.client.post(reverse("autosave"), self.values | {"window": window, "sequence": sequence}).json()
        self.values["revision"] = answer.get("revision", self.values["revision"])
        return answer

    def count(self):
        return " ".join(
            lxml.html.fromstring(self.client.post(reverse("audience_count"), self.values).text).text_content().split()
        )

    @property
    def errors(self):
        return [item.text_content() for item in self.page.xpath("//*[contains(@class, 'error-summary')]//li")]


def recipients(alert):
    return {row.person for row in alert.recipients.all()}
