"""Faxes: a PDF, through an email gateway."""

from email.message import EmailMessage

from django.conf import settings

from alerts.renderings import fax
from alerts.renderings.content import Occasion
from alerts.renderings.fax import Block
from delivery.channels import shared_numbers, twilio_api
from delivery.channels.base import Parcel, Result, Wording
from delivery.channels.gateway import GatewayChannel, new_mail
from directory.models import Agency, Device


class FaxChannel(GatewayChannel):
    name = "fax"
    label = "Faxing"
    unpaced_rate = 2.0
    needed_settings = ("HAN_EMAIL_URL", "HAN_FAX_GATEWAY")

    def pattern(self) -> str:
        return settings.HAN_FAX_GATEWAY

    def reader(self, device_id: int) -> str:
        """Always names the owner, since a fax machine is shared."""
        return shared_numbers.owner_name(device_id)

    def word(self, occasion: Occasion) -> Wording:
        text = "\n\n".join(block.text for block in fax.blocks(occasion, twilio_api.call_in_number()))
        return Wording(text, f"Health alert {occasion.content.identifier}")

    def send(self, parcel: Parcel) -> Result:
        blocks = fax.blocks(parcel.occasion, twilio_api.call_in_number())
        filled = [Block(style, parcel.fill(text)) for style, text in blocks]
        mail = _mail_with_pdf(parcel.wording.subject, filled)
        return self._mail(parcel.address, parcel.extension, mail, parcel.agency, parcel)

    def send_words(self, device: Device, words: str, agency: Agency) -> Result:
        subject = f"A message from {agency.name}"
        mail = _mail_with_pdf(subject, [Block("title", subject), Block("plain", words)])
        return self._mail(device.address, device.extension, mail, agency, None)


def _mail_with_pdf(subject: str, blocks: list[Block]) -> EmailMessage:
    """Builds an email with the PDF attached and no body, since gateways print a body as a cover page."""
    mail = new_mail(subject, "")
    mail.add_attachment(fax.pdf_of(subject, blocks), maintype="application", subtype="pdf", filename="alert.pdf")
    return mail
