"""The API and webhooks behind `han serve`: its real web server, and its engine's own jobs."""

import json

import requests

from api.webhooks.models import Event
from api.webhooks.subscriptions import add_webhook
from tests.support.servers import eventually, free_port, is_listening


def test_an_alert_posted_to_the_served_portal_comes_back_as_a_webhook(han, portal, api, website, sender, file):
    add_webhook(portal.admin, name="Board", url=website.serve("/hook", (204, {}, b"")), events=[Event.SENT])
    headers, port = {"Authorization": f"Bearer {api(sender).secret}"}, free_port()
    han.env["HAN_ALLOWED_PRIVATE_NETWORKS"] = "127.0.0.1/32"
    han.start("serve", "--port", port)
    eventually(lambda: is_listening(port), 120)

    sent = requests.post(f"http://127.0.0.1:{port}/api/v1/alerts/", json=file, headers=headers, timeout=120)

    assert sent.status_code == 201
    (visit,) = eventually(lambda: website.visits, 120)
    assert json.loads(visit.body)["data"]["alert"]["identifier"] == sent.json()["identifier"]
