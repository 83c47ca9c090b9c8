"""A page's form, as a browser without JavaScript holds and posts it."""

import copy

import lxml.html
from django.test import Client


class OpenForm:
    """The first form in the main part of the page at `address`, or of a `response` from there."""

    def __init__(self, client, address, response=None):
        self.client, self.address = client, address
        response = response or client.get(address)
        assert response.status_code == 200, (address, response.status_code)
        self.page = lxml.html.fromstring(response.text)
        form = self.page.xpath("//main//form[@method='post']")[0]
        self.values = {name: [""] for name in form.xpath(".//input[@type='text']/@name")}
        posted = {}
        for name, value in form.form_values():
            posted.setdefault(name, []).append((value or "").removeprefix("\n").replace("\n", "\r\n"))
        # lxml would post "on" for a radio button whose value is empty.
        self.values |= posted | {name: [""] for name in form.xpath(".//input[@checked][@value='']/@name")}

    def send(self, **typed):
        self.values |= typed
        return self.client.post(self.address, self.values)

    def tap_twice(self, **typed):
        """Sends the form twice. The browser drops the first response with its cookies. Returns the second."""
        self.values |= typed
        copy_of(self.client).post(self.address, self.values)
        return self.send()


def copy_of(client):
    """A browser with the same cookies, which checks CSRF tokens."""
    other = Client(enforce_csrf_checks=True)
    other.cookies = copy.deepcopy(client.cookies)
    return other
