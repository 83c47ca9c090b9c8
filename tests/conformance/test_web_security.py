"""FR 2.1.2.5, and what docs/it/security.md says of the web."""

import json

from alerts import drafts, files
from directory.access import COMMAND_LINE
from tests.support.commands import Han
from tests.support.portal import ALERT
from workflow.send import send_draft

FIRST_PAGE = """
import json
from django.conf import settings
from django.test import Client
page = Client().get("/accounts/login/", headers={"Host": "han.example.org", "X-Forwarded-Proto": "https"})
cookie = page.cookies[settings.CSRF_COOKIE_NAME]
flags = [cookie["secure"], settings.SESSION_COOKIE_SECURE]
print(json.dumps([page.status_code, page["Strict-Transport-Security"], *flags]))
"""


def test_a_public_address_must_be_https_and_browsers_are_told_to_keep_to_it(han, tmp_path):
    plain = Han(HAN_HOME=tmp_path, HAN_BASE_URL="http://han.example.org")
    assert "http:// is for loopback only" in plain.run("check", check=False).stderr

    han.env["HAN_BASE_URL"] = "https://han.example.org"
    status, strict, *cookies = json.loads(han.run("shell", "--no-imports", "-c", FIRST_PAGE).stdout)
    assert (status, cookies) == (200, [True, True])
    assert strict.startswith("max-age=31536000")


def test_an_alerts_page_is_not_cached_or_framed_and_does_not_pass_on_its_link(portal):
    nurse = portal.person()
    page = portal.client(nurse).get(portal.link(portal.release(nurse, sensitive=True), nurse))

    assert page.status_code == 200
    assert "no-store" in page["Cache-Control"]
    assert page["Referrer-Policy"] == "same-origin"
    assert {"default-src 'self'", "frame-ancestors 'none'"} <= set(page["Content-Security-Policy"].split("; "))


def test_an_attachment_is_only_ever_a_download(portal):
    nurse = portal.person()
    draft = drafts.save_draft(COMMAND_LINE, ALERT | {"recipients": [nurse.email]})
    file = files.store(draft, "notes.html", "text/html", b"<h1>Notes</h1>")

    response = portal.client().get(f"{portal.link(send_draft(COMMAND_LINE, draft.pk), nurse)}/files/{file.pk}")

    assert response.getvalue() == b"<h1>Notes</h1>"
    assert response["Content-Disposition"].startswith("attachment")
    assert (response["Content-Type"], response["X-Content-Type-Options"]) == ("application/octet-stream", "nosniff")
