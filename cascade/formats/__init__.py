"""EDXL and CAP messages to and from frozen dataclasses. Plain Python; see docs/developers/formats.md."""

from cascade.formats.cap import Area, CapAlert, Info, Pair, Reference, Resource
from cascade.formats.cap_writer import CapVersion, write_cap
from cascade.formats.edxl_writer import write_message
from cascade.formats.errors import MessageError
from cascade.formats.identity import MessageKey, message_key
from cascade.formats.inspection import inspect_message
from cascade.formats.payload import bare_cap
from cascade.formats.pca import (
    Acknowledgement,
    Addition,
    Attachment,
    CascadeAlert,
    CascadeMessage,
    Counts,
    DeliveryReport,
    DistributionReference,
    Envelope,
)
from cascade.formats.reader import Reading, read_message
from cascade.formats.safe_xml import MAX_BYTES, parse_xml

__all__ = [
    "MAX_BYTES",
    "Acknowledgement",
    "Addition",
    "Area",
    "Attachment",
    "CapAlert",
    "CapVersion",
    "CascadeAlert",
    "CascadeMessage",
    "Counts",
    "DeliveryReport",
    "DistributionReference",
    "Envelope",
    "Info",
    "MessageError",
    "MessageKey",
    "Pair",
    "Reading",
    "Reference",
    "Resource",
    "bare_cap",
    "inspect_message",
    "message_key",
    "parse_xml",
    "read_message",
    "write_cap",
    "write_message",
]
