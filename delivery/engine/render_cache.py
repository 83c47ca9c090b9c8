"""Each distinct message is rendered and stored once, however many people get it."""

import hashlib
from functools import lru_cache
from typing import NamedTuple

from alerts.models import Alert, NoticeOnly
from alerts.renderings.content import Occasion, content_of
from delivery.channels.base import Channel, Wording
from delivery.engine.escalation import DeviceOption, RecipientState
from delivery.models import Rendering
from directory.models import Agency
from foundation.times import first_known_zone

MAX_CACHED = 200


class PreparedMessage(NamedTuple):
    link_key: str
    occasion: Occasion
    wording: Wording
    rendering_id: int


class RenderCache:
    """A cache for one engine. Discard it when a transaction that used it fails, since it holds ids."""

    def __init__(self) -> None:
        self._alert = lru_cache(MAX_CACHED)(lambda pk: Alert.objects.select_related("delivery").get(pk=pk))
        self._prepared: dict[tuple[object, ...], PreparedMessage] = {}

    def prepare(
        self, channel: Channel, recipient: RecipientState, option: DeviceOption, agency: Agency
    ) -> PreparedMessage:
        """Returns the rendering. `errors.rendering_failure` says what to make of an exception."""
        zone = first_known_zone(option.zone, agency.time_zone)
        on_behalf_of = recipient.name if option.alternate_id else ""
        reminder = recipient.progress.round > 1 and recipient.reached_at is not None
        reader = channel.reader(option.device_id)
        terms = (recipient.delivery_time, recipient.deadline, recipient.must_acknowledge)
        secure = channel.secure and not on_behalf_of and not _gets_notice_only(recipient)
        key = (channel.name, secure, recipient.alert_id, terms, zone, option.language, reminder, on_behalf_of, reader)
        if key not in self._prepared:
            if len(self._prepared) >= MAX_CACHED:
                self._prepared.clear()
            alert = self._alert(recipient.alert_id)
            content = content_of(alert, secure=secure, language=option.language)
            occasion = Occasion(
                content=content,
                delivery_time=recipient.delivery_time,
                deadline=recipient.deadline,
                acknowledge=recipient.must_acknowledge,
                zone=zone,
                reminder=reminder,
                on_behalf_of=on_behalf_of,
                reader=reader,
            )
            self._prepared[key] = _prepare(channel, alert, occasion)
        return self._prepared[key]


def _gets_notice_only(recipient: RecipientState) -> bool:
    return NoticeOnly.objects.filter(alert=recipient.alert_id, person=recipient.person_id).exists()


def _prepare(channel: Channel, alert: Alert, occasion: Occasion) -> PreparedMessage:
    wording = channel.word(occasion)
    words = {"subject": wording.subject, "text": wording.text, "html": wording.html}
    digest = hashlib.sha256(repr(words).encode()).hexdigest()
    rendering, _ = Rendering.objects.only("pk").get_or_create(alert=alert, digest=digest, defaults=words)
    return PreparedMessage(alert.delivery.link_key, occasion, wording, rendering.pk)
