"""Remembers the forms that were sent, and for a few minutes the response that each got.

A response can hold recovery codes, a secret, a session's key or a sensitive alert. It is encrypted with a key that
depends on the form's random id, which only the browser has, so neither the database nor a backup can yield it.
"""

import base64
import hashlib
import json
import zlib
from dataclasses import asdict, dataclass
from datetime import timedelta
from http.cookies import SimpleCookie
from typing import NamedTuple

from cryptography.fernet import Fernet
from django.conf import settings
from django.db import IntegrityError, transaction
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils import timezone
from django.utils.crypto import salted_hmac

from han_portal.accounts.models import SentForm

RESPONSE_KEPT_FOR = timedelta(minutes=5)
FORM_KEPT_FOR = timedelta(days=7)


class Browser(NamedTuple):
    """The cookies that tell one browser from another."""

    session: str
    csrf: str

    @classmethod
    def of(cls, request: HttpRequest, response: HttpResponse | None = None) -> "Browser":
        """Returns the request's cookies, or what they will be once the browser has taken in `response`."""
        changed = {name: cookie.value for name, cookie in response.cookies.items()} if response else {}
        cookies = request.COOKIES | changed
        return cls(cookies.get(settings.SESSION_COOKIE_NAME, ""), cookies.get(settings.CSRF_COOKIE_NAME, ""))


@dataclass(frozen=True)
class Outcome:
    """A form's response, and the browser's cookies before and after it."""

    before: Browser
    after: Browser
    status: int
    headers: dict[str, str]
    cookies: list[str]
    content: str

    @classmethod
    def of(cls, request: HttpRequest, response: HttpResponse) -> "Outcome":
        return cls(
            Browser.of(request),
            Browser.of(request, response),
            response.status_code,
            dict(response.headers),
            [cookie.OutputString() for cookie in response.cookies.values()],
            response.content.decode("latin-1"),
        )

    def response(self) -> HttpResponse:
        location = self.headers.get("Location")
        response = HttpResponseRedirect(location) if location else HttpResponse()
        response.status_code, response.content = self.status, self.content.encode("latin-1")
        for name, value in self.headers.items():
            response[name] = value
        for cookie in self.cookies:
            response.cookies.update(SimpleCookie(cookie))
        return response


class Submission:
    """One form's id, address, values and files. A form that was corrected is another submission."""

    def __init__(self, request: HttpRequest) -> None:
        values = [pair for pair in request.POST.lists() if pair[0] != "csrfmiddlewaretoken"]
        whole = json.dumps([request.get_full_path(), values, _file_digests(request)])
        self._key = salted_hmac("sent form", whole, algorithm="sha256").hexdigest()
        self._cipher = Fernet(base64.urlsafe_b64encode(salted_hmac("outcome", whole, algorithm="sha256").digest()))
        self._rows = SentForm.objects.filter(pk=self._key)

    def claim(self) -> SentForm | None:
        """Returns the earlier submission's row. If there is none, stores this one's, and the caller must handle it."""
        while (earlier := self._rows.first()) is None:
            try:
                with transaction.atomic():
                    SentForm.objects.create(key=self._key, at=timezone.now())
            except IntegrityError:
                continue
            return None
        return earlier

    def release(self) -> None:
        self._rows.delete()

    def finish(self, outcome: Outcome) -> None:
        encrypted = self._cipher.encrypt(zlib.compress(json.dumps(asdict(outcome)).encode()))
        self._rows.update(at=timezone.now(), is_finished=True, outcome=encrypted.decode())

    def outcome_in(self, row: SentForm) -> Outcome | None:
        if not row.outcome or row.at < timezone.now() - RESPONSE_KEPT_FOR:
            return None
        stored = json.loads(zlib.decompress(self._cipher.decrypt(row.outcome)))
        return Outcome(Browser(*stored.pop("before")), Browser(*stored.pop("after")), **stored)


def _file_digests(request: HttpRequest) -> list[tuple[str, str | None, str]]:
    digests = []
    for field in request.FILES:
        for upload in request.FILES.getlist(field):
            digest = hashlib.sha256()
            for chunk in upload.chunks():
                digest.update(chunk)
            upload.seek(0)
            digests.append((field, upload.name, digest.hexdigest()))
    return digests


def delete_expired() -> None:
    now = timezone.now()
    SentForm.objects.filter(at__lt=now - FORM_KEPT_FOR).delete()
    SentForm.objects.filter(at__lt=now - RESPONSE_KEPT_FOR).exclude(outcome="").update(outcome="")
