"""Places calls through Twilio. delivery/telephony/ handles them once they are answered."""

import re
from typing import Any

from django.conf import settings

from alerts.renderings import voice
from alerts.renderings.content import Occasion
from delivery.channels import twiml
from delivery.channels.base import Parcel, Result, Wording
from delivery.channels.twilio_api import TwilioChannel, webhook_url
from directory.models import Agency, Device

RING_SECONDS = 45


class VoiceChannel(TwilioChannel):
    """Not `secure`: anyone may pick up, so a call starts with the notice and asks for the PIN."""

    name = "voice"
    label = "Calling"

    def rate(self) -> float:
        return settings.HAN_VOICE_RATE

    def word(self, occasion: Occasion) -> Wording:
        return Wording(voice.transcript(voice.spoken(occasion)))

    def send(self, parcel: Parcel) -> Result:
        # Twilio cannot both dial an extension and listen for a machine.
        detection = {} if parcel.extension else {"machine_detection": "DetectMessageEnd"}
        return self._call(
            parcel.address,
            parcel.extension,
            url=webhook_url("calls/answered", parcel),
            status_callback=webhook_url("calls/status", parcel),
            # "initiated" tells us of a call whose request timed out, before we place it a second time.
            status_callback_event=["initiated", "completed"],
            **detection,
        )

    def send_words(self, device: Device, words: str, agency: Agency) -> Result:
        said = re.sub(r"[0-9]{5,}", lambda code: ", ".join(code[0]), words)
        speech = [f"This is {agency.name}.", said, "Again.", said, "Once more.", said, "Goodbye."]
        return self._call(device.address, device.extension, twiml=twiml.say_and_hang_up(speech))

    def _resources(self, client: Any) -> Any:
        return client.calls

    def _call(self, to: str, extension: str, **fields: object) -> Result:
        if extension:
            fields["send_digits"] = f"WW{extension}"
        return self._create(to=to, from_=settings.HAN_TWILIO_FROM, timeout=RING_SECONDS, **fields)
