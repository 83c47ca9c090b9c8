"""Another jurisdiction's HAN Coordinators, as our own directory lists them."""

from directory.audience import Audience
from directory.models import Jurisdiction
from directory.resolution import AudienceQuery, AudienceResolution, Reason, SenderScope
from directory.standard_roles import HAN_COORDINATOR


def coordinators_of(area: Jurisdiction) -> AudienceQuery:
    """Selects another jurisdiction's HAN Coordinators from our own directory.

    They are copied by rule (Guide 3.6), so the sender needs no grant.
    """
    [part] = AudienceResolution(
        Audience((HAN_COORDINATOR,), (area.code,), (area.level,)), SenderScope(area.code)
    ).addressed
    return AudienceQuery(Reason.COORDINATOR, part.people)
