"""Texts, through Twilio."""

from typing import Any

from django.conf import settings

from alerts.renderings import short
from alerts.renderings.content import Occasion
from delivery.channels import shared_numbers
from delivery.channels.base import Parcel, Result, Wording
from delivery.channels.twilio_api import TwilioChannel, webhook_url
from directory.models import Agency, Device

MAX_QUEUE_SECONDS = 600
"""By default Twilio queues a text for ten hours. A shorter limit lets the portal move on to another device."""


class SmsChannel(TwilioChannel):
    name = "sms"
    label = "Texting"
    unpaced_rate = 100.0

    def rate(self) -> float:
        return settings.HAN_SMS_RATE

    def reader(self, device_id: int) -> str:
        return shared_numbers.owner_name_if_shared(device_id)

    def word(self, occasion: Occasion) -> Wording:
        text = short.text_message(occasion)
        return Wording(text, cost=short.segments_of(text, occasion))

    def send(self, parcel: Parcel) -> Result:
        return self._text(
            parcel.address,
            parcel.fill(parcel.wording.text),
            status_callback=webhook_url("texts/status", parcel),
            validity_period=min(parcel.occasion.delivery_time * 60 // 5, MAX_QUEUE_SECONDS),
        )

    def send_words(self, device: Device, words: str, agency: Agency) -> Result:
        return self._text(device.address, words, validity_period=MAX_QUEUE_SECONDS)

    def _resources(self, client: Any) -> Any:
        return client.messages

    def _text(self, to: str, body: str, **fields: object) -> Result:
        service = settings.HAN_TWILIO_MESSAGING_SERVICE
        sender = {"messaging_service_sid": service} if service else {"from_": settings.HAN_TWILIO_FROM}
        # A messaging service may be set to swap characters for lookalikes, which is how "µg" becomes "ug".
        return self._create(to=to, body=body, smart_encoded=False, **sender, **fields)
