"""Pagers, through an email gateway. A pager that has an email address of its own is sent to that."""

from django.conf import settings

from alerts.renderings import short
from alerts.renderings.content import Occasion
from delivery.channels import shared_numbers, twilio_api
from delivery.channels.base import Parcel, Result, Wording
from delivery.channels.gateway import GatewayChannel, new_mail
from directory.models import Agency, Device

SUBJECT = "HAN"
"""Gateways put the subject on the pager, where it takes room from the alert."""


class PagerChannel(GatewayChannel):
    name = "pager"
    label = "Paging"
    batch_size = 10
    needed_settings = ("HAN_EMAIL_URL", "HAN_PAGER_GATEWAY")

    def pattern(self) -> str:
        return settings.HAN_PAGER_GATEWAY

    def reader(self, device_id: int) -> str:
        return shared_numbers.owner_name_if_shared(device_id)

    def word(self, occasion: Occasion) -> Wording:
        return Wording(short.pager_message(occasion, twilio_api.call_in_number(), settings.HAN_PAGER_LENGTH), SUBJECT)

    def send(self, parcel: Parcel) -> Result:
        mail = new_mail(SUBJECT, parcel.fill(parcel.wording.text))
        return self._mail(parcel.address, parcel.extension, mail, parcel.agency, parcel)

    def send_words(self, device: Device, words: str, agency: Agency) -> Result:
        return self._mail(device.address, device.extension, new_mail(SUBJECT, words), agency, None)
