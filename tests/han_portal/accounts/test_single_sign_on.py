"""OpenID Connect, against a small provider on loopback that checks the client's secret and PKCE."""

import base64
import hashlib
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt
import pytest
import requests

from directory import people as directory
from tests.support.accounts import authenticator_code

SECRET = "a-client-secret-for-tests-0123456789"


class Provider(BaseHTTPRequestHandler):
    def do_GET(self):
        address, server = urlsplit(self.path), self.server
        if server.is_down:
            self.answer({}, 503)
        elif address.path == "/authorize":
            server.asked = dict(parse_qsl(address.query))
            reply = server.reply | {"state": server.asked["state"]}
            self.answer({}, 302, Location=f"{server.asked['redirect_uri']}?{urlencode(reply)}")
        elif address.path == "/userinfo":
            self.answer(server.claims)
        else:
            ends = {"authorization_endpoint": "authorize", "token_endpoint": "token", "userinfo_endpoint": "userinfo"}
            ends["jwks_uri"] = "keys"
            self.answer({"issuer": server.url} | {name: f"{server.url}/{end}" for name, end in ends.items()})

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        challenge = base64.urlsafe_b64encode(hashlib.sha256(form["code_verifier"].encode()).digest()).rstrip(b"=")
        if (form["client_secret"], challenge.decode()) != (SECRET, self.server.asked["code_challenge"]):
            return self.answer({"error": "invalid_grant"}, 400)
        claims = {"iss": self.server.url, "aud": "portal", "exp": time.time() + 60} | self.server.claims
        return self.answer({"access_token": "token", "id_token": jwt.encode(claims, SECRET)})

    def answer(self, document, status=200, **headers):
        self.send_response(status)
        for name, value in ({"Content-Type": "application/json"} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(document).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def provider(settings):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Provider)
    server.url, server.is_down, server.reply = f"http://127.0.0.1:{server.server_port}", False, {"code": "code"}
    threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
    settings.HAN_OIDC_URL = server.url
    app = {"provider_id": "agency", "name": "Agency", "client_id": "portal", "secret": SECRET}
    app["settings"] = {"server_url": server.url, "oauth_pkce_enabled": True}
    settings.SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [app]}}
    yield server
    server.shutdown()
    server.server_close()


@pytest.fixture
def sign_on(provider, visit):
    def through_provider(email, **claims):
        provider.claims = {"sub": "subject-1", "email": email, "email_verified": True} | claims
        browser = visit()
        there = browser.client.post("/accounts/oidc/", {"next": "/account/security/"})["Location"]
        return browser.open(requests.get(there, allow_redirects=False, timeout=10).headers["Location"])

    return through_provider


def test_single_sign_on_replaces_a_password_and_proves_no_more_than_email(member, sign_on, visit):
    nurse = member()
    assert "Sign in with your agency account" in visit().open("/accounts/login/").text

    browser = sign_on(nurse.email.upper())

    assert browser.path == "/account/security/"
    assert "Not confirmed" in browser.text
    assert not visit().sign_in(nurse).is_signed_in


def test_identity_once_confirmed_lasts_until_another_way_in_is_made(people, sign_on, visit):
    nurse = people.person()
    sign_on(nurse.email)
    visit(people.admin).open(f"/admin/access/{nurse.pk}/identity/").submit(how="In person")
    assert "Not confirmed" not in sign_on(nurse.email).text

    visit().reset_by_email(nurse)
    visit(people.admin).open(f"/admin/access/{nurse.pk}/identity/").submit(how="In person")

    assert "Not confirmed" in sign_on(nurse.email).text


def test_an_agency_can_trust_its_provider_for_identity_and_addresses(people, sign_on, settings):
    settings.HAN_OIDC_VERIFIES_IDENTITY = settings.HAN_OIDC_TRUST_EMAIL = True

    assert "Identity Confirmed" in sign_on(people.person(verified=False).email, email_verified=None).text


def test_strangers_the_revoked_and_unvouched_addresses_stay_out(people, sign_on):
    nurse, revoked = people.person(), people.person(access_revoked_at="2026-01-01T00:00Z")

    for browser in (sign_on("a@example.org"), sign_on(revoked.email), sign_on(nurse.email, email_verified=False)):
        assert "vouched for no email" in browser.text
        assert not browser.is_signed_in


@pytest.mark.parametrize("claim", [{"aud": "another-client"}, {"iss": "https://example.org"}, {"exp": 1}])
def test_a_token_that_is_not_for_us_is_refused(people, sign_on, claim):
    browser = sign_on(people.person().email, **claim)

    assert "did not work" in browser.text
    assert not browser.is_signed_in


def test_a_link_lapses_when_an_admin_changes_the_email(people, sign_on):
    nurse = people.person()
    old = nurse.email
    sign_on(old)

    directory.change_email(people.admin, nurse, "successor@example.org")

    assert not sign_on(old).is_signed_in


def test_the_second_factor_is_still_asked_for(people, sign_on, visit):
    visit(people.admin)

    browser = sign_on(people.admin.email)

    assert not browser.is_signed_in
    assert browser.submit(code=authenticator_code()).path == "/account/security/"


def test_a_provider_that_refuses_or_is_down_is_explained(provider, sign_on, visit):
    provider.reply = {"error": "access_denied"}
    assert "Or use a password" in sign_on("a@example.org").text

    provider.is_down = True
    assert "did not answer" in visit().post("/accounts/oidc/").text
