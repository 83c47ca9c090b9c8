"""Hides home addresses in delivery attempts from everyone but their owner and the owner's admins."""

from typing import Any

from django.db.models import BooleanField, Exists, ExpressionWrapper, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce

from delivery.models import Attempt
from directory import admin_scope
from directory.access import Actor
from directory.models import Device


def annotate_at_home(attempts: QuerySet[Attempt]) -> QuerySet[Any]:
    """Annotates `at_home`: the address was a home address at the time, or its owner has marked it as one since."""
    owner = Coalesce(OuterRef("alternate"), OuterRef("recipient__person"))
    since = Exists(Device.objects.filter(person=owner, address=OuterRef("address"), is_home=True))
    return attempts.annotate(at_home=ExpressionWrapper(Q(is_home=True) | since, BooleanField()))


def may_see_address(viewer: Actor, attempt: Any) -> bool:
    """Whether the viewer may see an attempt's address, and its detail, in which a provider can quote the address.

    The attempt must come from `annotate_at_home`.
    """
    owner = attempt.alternate or attempt.recipient.person
    return not attempt.at_home or admin_scope.may_see_home_devices(viewer, owner)
