"""The messages that partners exchange (Guide 6), and our delivery report. Absent text is the empty string.

Words that may be sensitive are left out of `repr`, so that they stay out of logs and tracebacks.
"""

from dataclasses import dataclass, field
from datetime import datetime

from cascade.formats.cap import Reference
from cascade.formats.times import format_time
from cascade.formats.vocabulary import agency_oid

MAX_ATTACHMENTS = 200


@dataclass(frozen=True)
class DistributionReference:
    """An earlier envelope, in its sender's own spelling.

    Match on `distribution_id` and the partner: the Cascade Exchange stamps its own time, and some partners send
    the id alone (Exchange Guide 3.5.3).
    """

    distribution_id: str
    sender_id: str = ""
    sent: str = ""

    def __str__(self) -> str:
        return ",".join(part for part in (self.distribution_id, self.sender_id, self.sent) if part)


@dataclass(frozen=True)
class Envelope:
    """Who handed a message to the Exchange, and when. `sender_id` is `OID@domain`."""

    distribution_id: str
    sender_id: str
    sent: datetime
    sent_as_written: str = field(default="", compare=False)

    @property
    def partner_oid(self) -> str:
        return agency_oid(self.sender_id)

    @property
    def reference(self) -> DistributionReference:
        """How an acknowledgement or report refers to this envelope."""
        sent = self.sent_as_written or format_time(self.sent)
        return DistributionReference(self.distribution_id, self.sender_id, sent)


@dataclass(frozen=True)
class Attachment:
    """A file sent with an alert. `data` is None where a partner gave only a `uri`, which we never fetch."""

    name: str = field(repr=False)
    mime_type: str
    data: bytes | None = field(default=None, repr=False)
    uri: str = field(default="", repr=False)


@dataclass(frozen=True)
class Addition:
    """An agency that altered a relayed alert, and any guidance that it appended (Guide 3.6)."""

    agency_oid: str
    agency_name: str
    guidance: str = field(default="", repr=False)


@dataclass(frozen=True, kw_only=True)
class CascadeAlert:
    """A PCA Cascade Alert (Guide Table 4.2).

    `sender` is the originator's OID, and differs from `envelope.partner_oid` in a relayed alert. `message` is the
    originator's text alone. Unknown roles, codes and levels are kept as written: dropping the last of a list would
    widen the audience.
    """

    envelope: Envelope
    identifier: str
    sender: str
    sender_name: str
    sent: datetime
    title: str = field(repr=False)
    message: str = field(repr=False)
    severity: str
    delivery_time: int
    acknowledge: bool
    sensitive: bool
    status: str
    msg_type: str = "Alert"
    references: tuple[Reference, ...] = ()
    roles: tuple[str, ...] = ()
    jurisdictions: tuple[str, ...] = ()
    levels: tuple[str, ...] = ()
    recipients: tuple[str, ...] = ()
    program: str = "HAN"
    program_type: str = ""
    instruction: str = field(default="", repr=False)
    contact: str = ""
    attachments: tuple[Attachment, ...] = ()
    additions: tuple[Addition, ...] = ()
    # CAP and EDXL carry these; PCA does not act on them.
    urgency: str = "Expected"
    certainty: str = "Likely"
    language: str = ""
    web: str = field(default="", repr=False)
    restriction: str = ""
    response_types: tuple[str, ...] = ()
    circles: tuple[str, ...] = ()
    polygons: tuple[str, ...] = ()
    sender_as_written: str = field(default="", compare=False)
    sent_as_written: str = field(default="", compare=False)

    @property
    def reference(self) -> Reference:
        """How an update or cancellation refers to this alert."""
        sent = self.sent_as_written or format_time(self.sent)
        return Reference(self.sender_as_written or self.sender, self.identifier, sent)

    @property
    def relayed(self) -> bool:
        return self.sender != self.envelope.partner_oid or bool(self.additions)

    def acknowledgement(self, envelope: Envelope) -> "Acknowledgement":
        """The answer to this alert, which repeats its status and sensitivity (Guide Table 6.2.1)."""
        return Acknowledgement(
            envelope=envelope, status=self.status, sensitive=self.sensitive, refers_to=self.envelope.reference
        )

    def report(
        self, envelope: Envelope, *, targeted: int, reached: int, confirmed: int, final: bool = False
    ) -> "DeliveryReport":
        """A report on our delivery of this alert (FR 2.5.2.3)."""
        return DeliveryReport(
            envelope=envelope,
            status=self.status,
            sensitive=self.sensitive,
            refers_to=self.envelope.reference,
            alert_identifier=self.identifier,
            counts=Counts(targeted, reached, confirmed),
            final=final,
        )


@dataclass(frozen=True, kw_only=True)
class Acknowledgement:
    """Confirms that a partner's system received the alert. It says nothing about delivery to people."""

    envelope: Envelope
    status: str
    sensitive: bool
    refers_to: DistributionReference


@dataclass(frozen=True)
class Counts:
    targeted: int
    reached: int
    confirmed: int


@dataclass(frozen=True, kw_only=True)
class DeliveryReport:
    """How far a partner's delivery has come; `final` says that no further report will follow.

    A report made by the Cascade Exchange has no `counts`. With `failed`, it is an EDXL Error: the partner could
    not process the alert.
    """

    envelope: Envelope
    status: str
    sensitive: bool
    refers_to: DistributionReference
    alert_identifier: str = ""
    counts: Counts | None = None
    final: bool = False
    failed: bool = False


CascadeMessage = CascadeAlert | Acknowledgement | DeliveryReport
