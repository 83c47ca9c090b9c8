"""The base of the fax and pager channels, which email a gateway that forwards the message to a number."""

from abc import abstractmethod
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime, formataddr, make_msgid

from django.conf import settings
from django.utils import timezone

from delivery.channels.base import Channel, Parcel, Result
from delivery.channels.email import result_of_relay_error
from delivery.models import Outcome
from directory.models import Agency
from foundation.smtp import RelayError, pool
from foundation.text import one_line

_POLICY = SMTP.clone(cte_type="7bit")


class GatewayChannel(Channel):
    sends_email = True

    @abstractmethod
    def pattern(self) -> str:
        """The gateway's address, with {number}, {national} and {extension} to be filled in."""

    def is_set_up(self) -> bool:
        return bool(self.pattern()) and settings.HAN_EMAIL_RELAY is not None

    def rate(self) -> float:
        return 0

    def threads(self) -> int:
        """Gateway channels share the relay's connections with email, so each uses only one."""
        return 1

    def _mail(self, address: str, extension: str, mail: EmailMessage, agency: Agency, parcel: Parcel | None) -> Result:
        pattern = self.pattern()
        if "@" not in address:
            if "@" not in pattern:
                return Result(Outcome.PERMANENT, "It has only a number, and no gateway is set for numbers")
            if extension and "{extension}" not in pattern:
                # Without it, the message would go to a switchboard or to someone else's pager.
                return Result(Outcome.PERMANENT, "It has an extension or PIN, which the gateway's address cannot carry")
            address = gateway_address(pattern, address, extension)
        if not address.isascii():
            return Result(Outcome.PERMANENT, "The address has characters that SMTP cannot carry")
        reference = parcel.addressee.attempt_reference(parcel.attempt_id) if parcel else ""
        mail["From"] = formataddr((one_line(agency.name)[:120], agency.mail_from))
        mail["To"] = address
        mail["Date"] = format_datetime(timezone.now())
        mail["Auto-Submitted"] = "auto-generated"
        mail["Message-ID"] = f"<{reference}@{agency.domain}>" if reference else make_msgid(domain=agency.domain)
        if reference:
            mail["X-HAN-Attempt"] = reference
        try:
            with pool.borrow() as connection:
                connection.send(agency.mail_from, address, mail.as_bytes())
        except RelayError as error:
            return _without_numbers(result_of_relay_error(error), address)
        return Result(Outcome.ACCEPTED)


def new_mail(subject: str, text: str) -> EmailMessage:
    mail = EmailMessage(_POLICY)
    mail["Subject"] = one_line(subject)
    mail.set_content(text, cte="7bit" if text.isascii() and len(text) < 900 else "quoted-printable")
    return mail


def gateway_address(pattern: str, number: str, extension: str) -> str:
    digits = number.removeprefix("+")
    if not extension:
        for joiner in ".-+*#x":
            pattern = pattern.replace(f"}}{joiner}{{extension}}", "}")
    return pattern.format(number=digits, national=number.removeprefix("+1").removeprefix("+"), extension=extension)


def _without_numbers(result: Result, address: str) -> Result:
    """Redacts the address from a relay's error, since here it is a number, perhaps a home one."""
    local = address.partition("@")[0]
    detail = result.detail.replace(local, "…") if len(local) > 3 else result.detail
    return Result(result.outcome, detail, device_problem=result.device_problem)
