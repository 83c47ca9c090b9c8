"""Another jurisdiction's HAN Coordinators, as our own directory lists them."""

from directory.audience import Audience
from directory.models import Jurisdiction
from directory.resolution import Part, Reason, Resolution, Scope
from directory.standard_roles import HAN_COORDINATOR


def coordinators_of(area: Jurisdiction) -> Part:
    """Selects another jurisdiction's HAN Coordinators from our own directory.

    They are copied by rule (Guide 3.6), so the sender needs no grant.
    """
    [part] = Resolution(Audience((HAN_COORDINATOR,), (area.code,), (area.level,)), Scope(area.code)).addressed
    return Part(Reason.COORDINATOR, part.people)
