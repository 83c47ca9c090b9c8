"""The publications of one alert chain (an alert and its follow-ups)."""

from dataclasses import dataclass
from functools import cached_property

from django.utils import timezone

from alerts import follow_ups
from alerts.models import Alert
from alerts.vocabulary import MessageType
from delivery.chain import Chain
from public_alerts.models import Edition, Publication


@dataclass
class PublicChain:
    """What has been published for the chain that begins with the alert `first`."""

    first: Alert

    @classmethod
    def of(cls, alert: Alert) -> "PublicChain":
        return cls(follow_ups.first_in_chain(alert))

    @cached_property
    def publications(self) -> list[Publication]:
        return list(Publication.objects.filter(line=self.first.pk))

    @property
    def latest(self) -> Publication | None:
        return self.publications[-1] if self.publications else None

    @property
    def in_effect(self) -> Publication | None:
        """The latest publication, unless it is a withdrawal. It may have expired."""
        return self.latest if self.latest and not self.latest.is_withdrawal else None

    @property
    def editions(self) -> list[Edition]:
        """The editions of all the chain's publications, oldest first."""
        return list(
            Edition.objects.filter(publication__line=self.first.pk).select_related("publication").defer("document")
        )

    @cached_property
    def unchecked_update(self) -> Alert | None:
        """The latest non-public update, unless someone has since confirmed that the public version still holds."""
        in_effect = self.in_effect
        if not (in_effect and in_effect.alert) or in_effect.expires_at <= timezone.now():
            return None
        later = Chain.of(self.first).later_than(in_effect.checked_through or in_effect.alert)
        return next((a for a in reversed(later) if a.msg_type == MessageType.UPDATE and not a.public), None)

    @property
    def needs_all_clear(self) -> bool:
        """Whether a high-priority alert still awaits the all-clear that ends its threat (CAP Advice 2.5.1)."""
        for publication in reversed(self.publications):
            if publication.is_all_clear or publication.is_withdrawal or publication.is_high_priority:
                return publication.is_high_priority
        return False

    @cached_property
    def is_sensitive(self) -> bool:
        """Whether any alert in the chain is sensitive. If so, no further follow-up can be public."""
        return Chain.of(self.first).is_sensitive
