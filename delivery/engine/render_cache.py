"""Each distinct message is rendered and stored once, however many people get it."""

import hashlib
import logging
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from alerts.models import Alert
from alerts.renderings.content import Occasion, content_of
from delivery.channels.base import Channel, Wording
from delivery.engine.escalation import DeviceOption, RecipientState
from delivery.models import Rendering
from directory.models import Agency

logger = logging.getLogger(__name__)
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
        self._prepared: dict[tuple[object, ...], PreparedMessage | None] = {}

    def prepare(
        self, channel: Channel, recipient: RecipientState, option: DeviceOption, agency: Agency
    ) -> PreparedMessage | None:
        """Returns the rendering, or None if the channel cannot render this alert, which must not block other alerts."""
        zone = option.zone or agency.time_zone
        on_behalf_of = recipient.name if option.alternate_id else ""
        reminder = recipient.progress.round > 1 and recipient.reached_at is not None
        reader = channel.reader(option.device_id)
        terms = (recipient.delivery_time, recipient.deadline, recipient.must_acknowledge)
        key = (channel.name, recipient.alert_id, terms, zone, option.language, reminder, on_behalf_of, reader)
        if key not in self._prepared:
            if len(self._prepared) >= MAX_CACHED:
                self._prepared.clear()
            alert = self._alert(recipient.alert_id)
            content = content_of(alert, secure=channel.secure and not on_behalf_of, language=option.language)
            occasion = Occasion(
                content=content,
                delivery_time=recipient.delivery_time,
                deadline=recipient.deadline,
                acknowledge=recipient.must_acknowledge,
                zone=ZoneInfo(zone),
                reminder=reminder,
                on_behalf_of=on_behalf_of,
                reader=reader,
            )
            self._prepared[key] = _prepare(channel, alert, occasion)
        return self._prepared[key]


def _prepare(channel: Channel, alert: Alert, occasion: Occasion) -> PreparedMessage | None:
    try:
        wording = channel.word(occasion)
    except Exception:
        logger.exception("%s could not word alert %s", channel.label, alert.identifier)
        return None
    words = {"subject": wording.subject, "text": wording.text, "html": wording.html}
    digest = hashlib.sha256(repr(words).encode()).hexdigest()
    rendering, _ = Rendering.objects.only("pk").get_or_create(alert=alert, digest=digest, defaults=words)
    return PreparedMessage(alert.delivery.link_key, occasion, wording, rendering.pk)
