"""Idempotency-Key: a request that is repeated is carried out once."""

import json
import re
from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac

from api.models import KeptAnswer
from directory.models import Person
from foundation.errors import Invalid

HEADER = "Idempotency-Key"
PATTERN = "^[!-~]{1,255}$"
RETENTION = timedelta(days=7)


class KeyReused(Invalid):
    """The key has been used for another request."""


class Result(NamedTuple):
    status: int
    body: object
    is_replay: bool = False


@transaction.atomic
def run_once(owner: Person, key: str, request: object, act: Callable[[], Result]) -> Result:
    """Calls `act` and stores its result, or returns the result that is already stored under this key.

    The key is stored in the same transaction as the change. So a refused request does not use it up, and a simultaneous
    repeat waits at the unique index for the first one's outcome.
    """
    if not re.fullmatch(PATTERN, key):
        raise Invalid.field(HEADER, "Use 1 to 255 ASCII characters without spaces, such as a UUID.")
    fingerprint = salted_hmac(HEADER, json.dumps(request, sort_keys=True), algorithm="sha256").hexdigest()
    new = {"fingerprint": fingerprint, "at": timezone.now()}
    stored, is_new = KeptAnswer.objects.get_or_create(owner=owner, key=key, defaults=new)
    if stored.fingerprint != fingerprint:
        raise KeyReused.field(HEADER, "This key has been used for a different request. Nothing was done.")
    if not is_new:
        return Result(stored.status, json.loads(stored.body), is_replay=True)
    result = act()
    stored.status, stored.body = result.status, json.dumps(result.body)
    stored.save()
    return result


def delete_expired_keys() -> None:
    KeptAnswer.objects.filter(at__lt=timezone.now() - RETENTION).delete()
