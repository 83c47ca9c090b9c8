"""Idempotency-Key: a request that is repeated is carried out once."""

import json
import re
from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac

from console.api.models import KeptAnswer
from directory.models import Person
from foundation.errors import Invalid

HEADER = "Idempotency-Key"
PATTERN = "^[!-~]{1,255}$"
KEPT_FOR = timedelta(days=7)


class KeyReused(Invalid):
    """The key has been used for another request."""


class Answer(NamedTuple):
    status: int
    body: object
    is_replay: bool = False


@transaction.atomic
def once(owner: Person, key: str, request: object, act: Callable[[], Answer]) -> Answer:
    """The key is stored in the transaction that acts. So a refused request does not use it up, and a simultaneous
    repeat waits at the unique index for the first one's outcome."""
    if not re.fullmatch(PATTERN, key):
        raise Invalid.field(HEADER, "Use 1 to 255 ASCII characters without spaces, such as a UUID.")
    fingerprint = salted_hmac(HEADER, json.dumps(request, sort_keys=True), algorithm="sha256").hexdigest()
    new = {"fingerprint": fingerprint, "at": timezone.now()}
    kept, is_new = KeptAnswer.objects.get_or_create(owner=owner, key=key, defaults=new)
    if kept.fingerprint != fingerprint:
        raise KeyReused.field(HEADER, "This key has been used for a different request. Nothing was done.")
    if not is_new:
        return Answer(kept.status, json.loads(kept.body), is_replay=True)
    answer = act()
    kept.status, kept.body = answer.status, json.dumps(answer.body)
    kept.save()
    return answer


def forget_old() -> None:
    KeptAnswer.objects.filter(at__lt=timezone.now() - KEPT_FOR).delete()
