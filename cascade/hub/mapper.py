"""The Cascade Mapper (Exchange Guide 6). It stores nothing and sends nothing, so it does not look at routes."""

from collections.abc import Callable

from cascade.client.objects import LEVELS, distribution_object, report_object
from cascade.client.soap import Fields
from cascade.formats import Acknowledgement, CascadeAlert, DeliveryReport, MessageError, read_message
from cascade.formats.errors import quoted
from cascade.formats.safe_xml import text_as_document
from cascade.hub.mailbox import Mailbox
from cascade.hub.marshalling import Marshalled, marshal_alert, marshal_report
from cascade.hub.soap_codec import Fault


def unmarshal_alert(xml: bytes) -> Fields:
    alert = _read(xml)
    if not isinstance(alert, CascadeAlert):
        raise Fault("The XML is not a cascade alert.")
    # Leaving an unknown level out could widen the audience.
    if unknown := [level for level in alert.levels if level not in LEVELS]:
        raise Fault(f"The level {quoted(unknown[0])} has no value in a CascadeDistribution.")
    return distribution_object(alert) | {"language": alert.language or "English"}


def unmarshal_report(xml: bytes) -> Fields:
    report = _read(xml)
    if not isinstance(report, Acknowledgement | DeliveryReport):
        raise Fault("The XML is not an acknowledgement or a report.")
    return report_object(report)


def _read(xml: bytes) -> object:
    try:
        return read_message(xml).message
    except MessageError as error:
        raise Fault(str(error)) from None


def _xml(result: Marshalled) -> str:
    if result.errors:
        raise Fault(" ".join(f"{error['errorElement']}: {error['errorMessage']}" for error in result.errors))
    return result.xml.decode()


def _alert(mailbox: Mailbox, distribution: Fields | None) -> Marshalled:
    return marshal_alert(mailbox.partner, distribution or {})


def _report(mailbox: Mailbox, report: Fields | None) -> Marshalled:
    return marshal_report(mailbox.partner, report or {})


OPERATIONS: dict[str, Callable[..., object]] = {
    "marshalAlert": lambda mailbox, distribution: _xml(_alert(mailbox, distribution)),
    "marshalReport": lambda mailbox, report: _xml(_report(mailbox, report)),
    "unmarshalDistribution": lambda mailbox, xml: unmarshal_alert(text_as_document(xml or "")),
    "unmarshalReport": lambda mailbox, xml: unmarshal_report(text_as_document(xml or "")),
    "validateAlert": lambda mailbox, distribution: _alert(mailbox, distribution).validation(),
    "validateReport": lambda mailbox, report: _report(mailbox, report).validation(),
}
