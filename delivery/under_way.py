"""Which deliveries are still under way, judged against the directory as it is now."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from alerts.models import Alert
from delivery.models import ASKED, Ending, Recipient, State
from directory.models import Person

_KEPT_HAS_IT = Recipient.objects.filter(
    ASKED,
    alert=OuterRef(OuterRef("alert")),
    person=OuterRef("merged_into"),
    ended__in=["", Ending.ACKNOWLEDGED, Ending.DELIVERED],
)
_PASSES_TO_KEPT = Person.objects.filter(
    ~Exists(_KEPT_HAS_IT),
    Exists(Alert.objects.filter(pk=OuterRef(OuterRef("alert")), sensitive=False)),
    pk=OuterRef("person"),
    merged_into__is_active=True,
)
DEACTIVATED = Q(ended=Ending.INACTIVE) | Q(
    Q(ended__in=["", Ending.EXHAUSTED]),
    Q(person__in=Person.objects.filter(is_active=False)),
    ~Exists(_PASSES_TO_KEPT),
)
"""The recipients whose delivery is over because they were deactivated, whether or not that ending is stored yet.

A merged duplicate's delivery goes on to the entry that was kept, unless that has its own or the alert is sensitive.
"""


def unfinished(condition: Q) -> QuerySet[Recipient]:
    """Returns the rows, of any alert, that have not ended and meet the condition. Each part has a partial index."""
    parts = [Q(state=State.READY), Q(due_at__isnull=False), Q(state=State.HELD)]
    first, *rest = [Recipient.objects.filter(part, condition, ended="").values("pk") for part in parts]
    return Recipient.objects.filter(pk__in=first.union(*rest, all=True))
