"""The Twilio client, and the base of its channels. The library is slow to import, so it is loaded on first use."""

import math
import threading
from abc import abstractmethod
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings

from delivery.channels import twilio_errors
from delivery.channels.base import Channel, Parcel, Result
from delivery.models import Outcome
from directory.models.devices import format_phone_number

NEEDED_SETTINGS = ("HAN_TWILIO_ACCOUNT_SID", "HAN_TWILIO_AUTH_TOKEN", "HAN_TWILIO_FROM")
MIN_THREADS, MAX_THREADS = 4, 50
_thread_local = threading.local()
_import_lock = threading.Lock()


def is_set_up() -> bool:
    return all(getattr(settings, name) for name in NEEDED_SETTINGS)


def call_in_number() -> str:
    """The number on which people can call the portal, as they would write it; empty if there is none."""
    return format_phone_number(settings.HAN_TWILIO_FROM) if is_set_up() else ""


def webhook_url(path: str, parcel: Parcel) -> str:
    """Returns a callback URL that names the attempt, since a callback can arrive before the response to our request."""
    return f"{settings.HAN_BASE_URL}/twilio/{path}/{parcel.addressee.attempt_reference(parcel.attempt_id)}"


class TwilioChannel(Channel):
    needed_settings = NEEDED_SETTINGS

    def is_set_up(self) -> bool:
        return is_set_up()

    def threads(self) -> int:
        """Enough to hold the rate while each request takes up to a second; at 200 ms, 250 a second."""
        return min(max(math.ceil(self.rate()), MIN_THREADS), MAX_THREADS) if self.rate() else MAX_THREADS

    @abstractmethod
    def _resources(self, client: Any) -> Any:
        """Returns the client's `messages` or `calls` resource."""

    def look_up(self, sid: str, *, answered_is_enough: bool = False) -> Result | None:
        """Fetches the current status of a text or a call. Raises `ConnectionError` if Twilio cannot be asked."""
        from twilio.base.exceptions import TwilioException, TwilioRestException

        try:
            resource = self._resources(_client())(sid).fetch()
        except (OSError, ValueError, TwilioException) as error:
            if isinstance(error, TwilioRestException) and error.status == 404:
                return None
            raise ConnectionError(f"Twilio could not be asked ({type(error).__name__})") from None
        if answered_is_enough and resource.status in ("in-progress", "completed"):
            return Result(Outcome.DELIVERED, provider_id=sid)
        return self._result_of(resource)

    def _create(self, **fields: object) -> Result:
        created = _try_request(lambda: self._resources(_client()).create(**fields))
        if isinstance(created, Result):
            return created
        if not created.sid:
            return _UNREADABLE
        return self._result_of(created) or Result(Outcome.ACCEPTED, provider_id=created.sid)

    def _result_of(self, resource: Any) -> Result | None:
        return twilio_errors.result_of_status(
            self.name, resource.status, getattr(resource, "error_code", None), resource.sid
        )


_UNREADABLE = Result(Outcome.UNKNOWN, "Twilio's answer could not be read")


def _try_request(request: Callable[[], Any]) -> Any:
    """Returns the request's response, or a `Result` that describes its failure."""
    import requests
    from twilio.base.exceptions import TwilioException, TwilioRestException
    from urllib3.exceptions import MaxRetryError

    try:
        return request()
    except TwilioRestException as error:
        return twilio_errors.result_of_error(error.status, error.code)
    except requests.RequestException as error:
        # urllib3 wraps in MaxRetryError what went wrong while connecting, and not what went wrong afterwards.
        if error.args and isinstance(error.args[0], MaxRetryError):
            why = "its certificate is not trusted" if isinstance(error, requests.exceptions.SSLError) else "no answer"
            return Result(
                Outcome.FAULT, f"Cannot reach Twilio at {urlsplit(settings.HAN_TWILIO_API_URL).netloc}: {why}"
            )
        return Result(Outcome.UNKNOWN, "Twilio did not answer after the request had left")
    except (TwilioException, ValueError, AttributeError):
        return _UNREADABLE


def _client() -> Any:
    """Returns this thread's own client: a shared one can give one thread another's response."""
    account = (settings.HAN_TWILIO_ACCOUNT_SID, settings.HAN_TWILIO_AUTH_TOKEN)
    key = (account, settings.HAN_TWILIO_API_URL, settings.HAN_TWILIO_TIMEOUT)
    if getattr(_thread_local, "key", None) != key:
        with _import_lock:
            from twilio.http.http_client import TwilioHttpClient
            from twilio.rest import Client

            http = TwilioHttpClient(timeout=settings.HAN_TWILIO_TIMEOUT)
            client = Client(*account, http_client=http)
            client.edge = client.region = None  # TWILIO_EDGE and TWILIO_REGION would rewrite the host
            client.api.base_url = settings.HAN_TWILIO_API_URL
            client.messages, client.calls  # noqa: B018 (each imports more, which threads must not do at once)
        # A proxy from the environment is for outside hosts; it cannot reach this machine's loopback.
        http.session.trust_env = urlsplit(settings.HAN_TWILIO_API_URL).hostname not in settings.LOOPBACK_HOSTS
        _thread_local.key, _thread_local.client = key, client
    return _thread_local.client
