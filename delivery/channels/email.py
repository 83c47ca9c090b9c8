"""Email, through the SMTP relay."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from django.conf import settings

from alerts.renderings import long
from alerts.renderings.content import Occasion
from delivery.channels import mime
from delivery.channels.base import Channel, Parcel, Result, Wording
from delivery.models import Outcome
from directory.models import Agency, Device, DeviceProblem
from foundation.mail import automatic_mail
from foundation.smtp import Connection, RelayError, pool

_ACCEPTED = Result(Outcome.ACCEPTED)


def result_of_relay_error(error: RelayError) -> Result:
    outcome = Outcome.FAULT if error.fault == "ours" else Outcome(error.fault)
    bad_device = outcome == Outcome.PERMANENT and error.about_address
    return Result(outcome, str(error), device_problem=DeviceProblem.BOUNCED if bad_device else "")


class EmailChannel(Channel):
    name = "email"
    label = "Email"
    batch_size = 25
    unpaced_rate = 100.0
    needed_settings = ("HAN_EMAIL_URL",)
    sends_email = True

    def is_set_up(self) -> bool:
        return settings.HAN_EMAIL_RELAY is not None

    def rate(self) -> float:
        return settings.HAN_EMAIL_RATE

    def threads(self) -> int:
        return settings.HAN_EMAIL_CONNECTIONS

    def word(self, occasion: Occasion) -> Wording:
        return Wording(long.long_text(occasion), long.subject(occasion), long.long_html(occasion))

    @contextmanager
    def session(self) -> Iterator[Callable[[Parcel], Result]]:
        with pool.borrow() as connection:
            yield partial(self._send_over, connection)

    def send(self, parcel: Parcel) -> Result:
        with self.session() as send:
            return send(parcel)

    def send_words(self, device: Device, words: str, agency: Agency) -> Result:
        try:
            automatic_mail(agency, device.address, f"A message from {agency.name}", words).send()
        except RelayError as error:
            return result_of_relay_error(error)
        return _ACCEPTED

    def _send_over(self, connection: Connection, parcel: Parcel) -> Result:
        address = _with_ascii_domain(parcel.address)
        try:
            connection.send(parcel.agency.mail_from, address, mime.encode(parcel, address))
        except RelayError as error:
            return result_of_relay_error(error)
        return _ACCEPTED


def _with_ascii_domain(address: str) -> str:
    if address.isascii():
        return address
    local, _, domain = address.rpartition("@")
    try:
        return f"{local}@{domain.encode('idna').decode()}"
    except UnicodeError:
        return address
