"""The django-allauth adapters for accounts and second factors."""

import base64
import ipaddress
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.mfa.adapter import DefaultMFAAdapter
from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.crypto import salted_hmac
from django.utils.http import url_has_allowed_host_and_scheme

from audit.trail import record
from directory.access import PORTAL
from directory.agency import the_agency
from directory.models import Person
from foundation.errors import Refusal
from han_portal.accounts import sessions


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    error_messages = DefaultAccountAdapter.error_messages | {
        "email_password_mismatch": "That email address and password do not match.",
        "too_many_login_attempts": "There have been too many wrong tries. Wait five minutes, then try again.",
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        """Disables allauth's signup. Registration needs an admin's approval: see `access_requests`."""
        return False

    def is_ajax(self, request: HttpRequest) -> bool:
        return False

    def is_safe_url(self, url: str) -> bool:
        """Allows redirects only to this portal's own pages."""
        is_path = url.startswith("/") and url.isprintable() and len(url) < 1000
        return is_path and url_has_allowed_host_and_scheme(url, allowed_hosts=None)

    def get_client_ip(self, request: HttpRequest) -> str:
        """Reads X-Forwarded-For. Each trusted proxy appends one address; earlier ones are the client's own claim."""
        hops = [*filter(None, request.headers.get("X-Forwarded-For", "").split(",")), request.META.get("REMOTE_ADDR")]
        address = str(hops[max(0, len(hops) - 1 - settings.HAN_TRUSTED_PROXIES)]).strip()
        try:
            # Some load balancers add the port.
            return str(ipaddress.ip_address(address.partition(":")[0] if address.count(":") == 1 else address))
        except ValueError:
            return "0.0.0.0"

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """Keys the limit by email alone. allauth's key includes the Host header, giving each name its own limit."""
        return str(credentials["email"]).lower()

    def pre_login(self, request: HttpRequest, user: Person, **details: Any) -> HttpResponse | None:
        return redirect("account_inactive") if user.access_revoked_at or not user.is_active else None

    def login(self, request: HttpRequest, user: Person) -> None:
        super().login(request, user)
        sessions.begin(request.session, user)
        with transaction.atomic():
            record(user, "account.signed_in", user, address=self.get_client_ip(request))

    def authentication_failed(self, request: HttpRequest, **credentials: Any) -> None:
        with transaction.atomic():
            record(PORTAL, "account.sign_in_failed", email=credentials["email"], address=self.get_client_ip(request))


class SecondFactorAdapter(DefaultMFAAdapter):  # type: ignore[misc]
    error_messages = DefaultMFAAdapter.error_messages | {
        "incorrect_code": "That code is wrong, or has been used. Wait for the app to show a new one."
    }

    def get_totp_issuer(self) -> str:
        return f"HAN Portal ({the_agency().domain})"

    def encrypt(self, text: str) -> str:
        """Encrypts TOTP secrets, so that a copy of the database alone does not yield anyone's codes."""
        return _cipher().encrypt(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        try:
            return _cipher().decrypt(encrypted_text).decode()
        except InvalidToken:
            raise Refusal(
                "Your second factor cannot be read, because the portal's secret key has changed. "
                "Ask an admin to reset it."
            ) from None


def _cipher() -> Fernet:
    return Fernet(base64.urlsafe_b64encode(salted_hmac("second factor", "", algorithm="sha256").digest()))
