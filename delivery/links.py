"""Personal links and codes. Each is signed with its alert's key, so nothing is stored for each person."""

import base64
import hmac
import re
from copy import copy
from functools import lru_cache
from typing import NamedTuple

from django.conf import settings

from alerts.models import Alert
from alerts.renderings.content import CALL_IN_CODE, LINK, REPLY_CODE
from delivery.models import Attempt, Recipient
from directory.models import Person
from foundation.bulk import fetch, row_by_id

SIGNATURE_LENGTH = 16  # 96 bits
_TOKEN = re.compile(r"([0-9a-f]{6,14})(?:-([0-9a-f]{1,14}))?x[0-9A-Za-z]{16}")
_KEY_OF_RECIPIENT = """
    SELECT link_key FROM delivery_delivery d JOIN delivery_recipient r ON r.alert_id = d.alert_id WHERE r.id = %s"""


class Addressee(NamedTuple):
    """Whom a link or code is for: a recipient, or one of their alternates."""

    key: str
    recipient_id: int
    alternate_id: int | None = None

    @classmethod
    def of(cls, recipient: Recipient, alternate_id: int | None = None) -> "Addressee":
        return cls(recipient.alert.delivery.link_key, recipient.pk, alternate_id)

    def _sign(self, purpose: str) -> bytes:
        return hmac.digest(self.key.encode(), f"{purpose}:{self.recipient_id}:{self.alternate_id}".encode(), "sha256")

    @property
    def token(self) -> str:
        # Letters and digits only: phones leave a final "-" or "_" out of the link.
        signature = base64.b64encode(self._sign("link"), b"Zz")[:SIGNATURE_LENGTH].decode()
        return f"{self.recipient_id:06x}{f'-{self.alternate_id:x}' if self.alternate_id else ''}x{signature}"

    @property
    def path(self) -> str:
        return f"/a/{self.token}"

    @property
    def link(self) -> str:
        return f"{settings.HAN_BASE_URL}{self.path}"

    @property
    def reply_code(self) -> str:
        """Six digits, valid only from the number that they were sent to."""
        return str(100_000 + int.from_bytes(self._sign("reply")[:8]) % 900_000)

    def call_in_code(self, attempt_id: int) -> str:
        """Digits that identify an attempt from any phone: its id, then the reply code."""
        return f"{attempt_id}{self.reply_code}"

    def attempt_reference(self, attempt_id: int) -> str:
        """Names an attempt in a message's headers, so that a bounce can be traced and cannot be forged."""
        return f"{attempt_id}.{self._sign(f'attempt {attempt_id}')[:10].hex()}"

    def fill(self, text: str, attempt_id: int) -> str:
        """Replaces a rendering's placeholders with the personal link and codes."""
        text = text.replace(LINK, self.link).replace(REPLY_CODE, self.reply_code)
        return text.replace(CALL_IN_CODE, self.call_in_code(attempt_id))


def read_token(token: str) -> tuple[Recipient, int | None] | None:
    """The recipient that a link's token names, and the id of the alternate to whom it was sent, if it was."""
    if not (parts := _TOKEN.fullmatch(token)):
        return None
    alternate_id = int(parts[2], 16) if parts[2] else None
    found = fetch(_KEY_OF_RECIPIENT, [recipient_id := int(parts[1], 16)])
    if not (found and hmac.compare_digest(Addressee(found[0][0], recipient_id, alternate_id).token, token)):
        return None
    recipient = row_by_id(Recipient, recipient_id)
    recipient.alert = copy(_sent_alert(found[0][0], recipient.alert_id))
    recipient.person = row_by_id(Person, recipient.person_id)
    return recipient, alternate_id


@lru_cache(maxsize=32)
def _sent_alert(link_key: str, pk: int) -> Alert:
    """Loads a sent alert. It never changes, so the thousands who open its links can share one cached copy."""
    return Alert.objects.select_related("delivery").get(pk=pk, delivery__link_key=link_key)


def read_attempt_reference(reference: str) -> Attempt | None:
    if not (parts := re.fullmatch(r"([0-9]{1,17})\.[0-9a-f]{20}", reference)):
        return None
    attempt = Attempt.objects.select_related("recipient__alert__delivery").filter(pk=parts[1]).first()
    if attempt is None:
        return None
    expected = Addressee.of(attempt.recipient, attempt.alternate_id).attempt_reference(attempt.pk)
    return attempt if hmac.compare_digest(expected, reference) else None
