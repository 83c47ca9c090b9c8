"""Check a CascadeDistribution or CascadeReport (Exchange Guide, Appendix A), and write it as XML."""

import re
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from django.utils import timezone

from cascade.client.objects import DELIVERY_TIMES
from cascade.client.soap import Fields
from cascade.formats import (
    Acknowledgement,
    Attachment,
    CascadeAlert,
    CascadeMessage,
    DeliveryReport,
    Envelope,
    MessageError,
    Reference,
    write_message,
)
from cascade.formats.audience_reader import state_code
from cascade.formats.edxl_writer import file_digest
from cascade.formats.lenient import Warnings
from cascade.formats.pca import MAX_ATTACHMENTS
from cascade.formats.references import read_distribution_reference, read_references
from cascade.hub.models import Partner
from foundation.safe_http import MAX_URL_LENGTH

MAX_ERRORS = 100
TERRITORIES = {"60", "64", "66", "68", "69", "70", "72", "78"}

_LENGTHS = {"distributionID": 255, "identifier": 255, "description": 1_000_000, "instruction": 100_000}
_OTHER_LENGTH = 10_000
_MINUTES = {name: minutes for minutes, name in DELIVERY_TIMES.items()}


@dataclass
class Marshalled:
    """The message and its XML where the object is valid; otherwise the CascadeAlertErrors that say why not."""

    errors: list[Fields] = field(default_factory=list)
    message: CascadeMessage | None = None
    xml: bytes = b""

    def fail(self, code: str, element: str, cause: str) -> None:
        if len(self.errors) < MAX_ERRORS:
            self.errors.append({"errorCode": code, "errorElement": element, "errorMessage": cause})

    def validation(self, queue_ids: Sequence[int] = ()) -> Fields:
        return {"queueIDs": queue_ids, "result": "FAILURE" if self.errors else "SUCCESS", "errors": self.errors}

    def check(self, fields: Fields, path: str, required: str = "") -> None:
        """Note each required field that is missing, and each text that is too long."""
        for name in required.split():
            value = fields.get(name)
            if not (value.strip() if isinstance(value, str) else value):
                self.fail("REQUIRED_FIELD", path + name, "It is required.")
        for name, value in fields.items():
            limit = _LENGTHS.get(name, _OTHER_LENGTH)
            if any(isinstance(each, str) and len(each) > limit for each in (value if type(value) is list else [value])):
                self.fail("DATA_LENGTH", path + name, f"It may be at most {limit:,} characters.")

    def refuse(self, fields: Fields, path: str, name: str, *values: str) -> None:
        if fields.get(name) in values:
            self.fail("INVALID_DATA", path + name, f"PCA does not use {fields[name]} here.")

    def write(self, element: str, build: Callable[[], CascadeMessage]) -> "Marshalled":
        if not self.errors:
            try:
                message = build()
                self.xml, self.message = write_message(message), message
            except MessageError as error:
                self.fail("DATA_LENGTH" if "the limit" in str(error) else "INVALID_DATA", element, str(error))
        return self


def marshal_alert(
    sender: Partner,
    distribution: Fields,
    receivers: Sequence[Partner] = (),
    earlier: Callable[[str], Reference | None] = lambda identifier: None,
) -> Marshalled:
    """`earlier` finds the sender's alert by its identifier, to complete a reference that gives no more than that."""
    result = Marshalled()
    result.check(distribution, "", "distributionStatus distributionType deliveryTime cascadeAlert")
    result.refuse(distribution, "", "distributionStatus", "SYSTEM")
    result.refuse(distribution, "", "distributionType", "REQUEST", "RESPONSE", "DISPATCH", "ACK", "ERROR")
    codes = _jurisdictions(distribution.get("targetAreas", ()), result)
    files = _attachments(distribution.get("cascadeContent", ()), result)
    if not (alert := distribution.get("cascadeAlert")):
        return result
    required = "identifier confidentiality status msgType scope urgency severity certainty program headline description"
    result.check(alert, "cascadeAlert.", required)
    result.refuse(alert, "cascadeAlert.", "msgType", "ERROR")
    if alert["status"] and distribution["distributionStatus"] not in (None, alert["status"]):
        result.fail("INVALID_DATA", "cascadeAlert.status", "It must be the same as distributionStatus.")
    references = _references(distribution, earlier, result)
    # STATE stands for Territorial too, which matters only where a territory is addressed.
    territorial = any(code[:2] in TERRITORIES for code in (*codes, *(each.fips for each in receivers)))
    return result.write(
        "cascadeDistribution", lambda: _alert(sender, distribution, codes, files, references, territorial)
    )


def marshal_report(sender: Partner, report: Fields) -> Marshalled:
    def build() -> CascadeMessage:
        envelope, status = _envelope(sender, report), report["distributionStatus"].title()
        sensitive = report["confidentiality"] == "SENSITIVE"
        refers_to = read_distribution_reference(report["distributionReference"], Warnings())
        if report["distributionType"] == "ACKNOWLEDGE":
            return Acknowledgement(envelope=envelope, status=status, sensitive=sensitive, refers_to=refers_to)
        failed = report["distributionType"] == "ERROR"
        return DeliveryReport(envelope=envelope, status=status, sensitive=sensitive, refers_to=refers_to, failed=failed)

    result = Marshalled()
    result.check(report, "", "distributionID distributionStatus distributionType distributionReference confidentiality")
    result.refuse(report, "", "distributionStatus", "SYSTEM")
    return result.write("cascadeReport", build)


def _envelope(sender: Partner, fields: Fields) -> Envelope:
    """Builds the envelope. The hub sets the sender and the time, whatever the object claims."""
    distribution_id = _text(fields, "distributionID") or str(uuid.uuid4())
    return Envelope(distribution_id, sender.sender_id, timezone.now().replace(microsecond=0))


def _text(fields: Fields, name: str) -> str:
    return str(fields.get(name) or "").strip()


def _alert(
    sender: Partner,
    distribution: Fields,
    codes: tuple[str, ...],
    files: tuple[Attachment, ...],
    references: tuple[Reference, ...],
    territorial: bool,
) -> CascadeAlert:
    alert, envelope = distribution["cascadeAlert"], _envelope(sender, distribution)
    levels = {
        "FEDERAL": ["National"],
        "STATE": ["State", "Territorial"] if territorial else ["State"],
        "LOCAL": ["Local"],
    }
    language = _text(distribution, "language")
    return CascadeAlert(
        envelope=envelope,
        identifier=_text(alert, "identifier"),
        sender=sender.oid,
        sender_name=sender.name,
        sent=envelope.sent,
        title=_text(alert, "headline"),
        message=_text(alert, "description"),
        severity=alert["severity"].title(),
        delivery_time=_MINUTES[distribution["deliveryTime"]],
        acknowledge=bool(alert["acknowledge"]),
        sensitive=any(part["confidentiality"] == "SENSITIVE" for part in (alert, *distribution["cascadeContent"])),
        status=alert["status"].title(),
        msg_type=alert["msgType"].title(),
        references=references,
        roles=tuple(distribution["recipientRoles"]),
        jurisdictions=codes,
        levels=tuple(level for name in dict.fromkeys(distribution["jurisdictionLevels"]) for level in levels[name]),
        recipients=tuple(address.strip() for address in distribution["explicitAddresses"]),
        program=_text(alert, "program"),
        program_type=_text(alert, "eventType"),
        instruction=_text(alert, "instruction"),
        contact=_text(alert, "contact"),
        attachments=files,
        urgency=alert["urgency"].title(),
        certainty=alert["certainty"].title(),
        language="" if language == "English" else language,
        web=_text(alert, "web"),
        restriction=_text(alert, "restriction"),
        response_types=(alert["responseType"].title(),) if alert["responseType"] else (),
        circles=tuple(filter(None, (_text(area, "circle") for area in distribution["targetAreas"]))),
        polygons=tuple(filter(None, (_text(area, "polygon") for area in distribution["targetAreas"]))),
    )


def _references(
    distribution: Fields, earlier: Callable[[str], Reference | None], result: Marshalled
) -> tuple[Reference, ...]:
    written = _text(distribution, "distributionReference")[:_OTHER_LENGTH]
    if not written and distribution["cascadeAlert"]["msgType"] in ("UPDATE", "CANCEL"):
        result.fail("REQUIRED_FIELD", "distributionReference", "An update or cancellation must name the original.")
    found = [each if each.sent else earlier(each.identifier) for each in read_references(written, Warnings())]
    if not all(found):
        result.fail("INVALID_DATA", "distributionReference", "Give the original alert as sender,identifier,sent.")
    return tuple(filter(None, found))


def _jurisdictions(areas: Sequence[Fields], result: Marshalled) -> tuple[str, ...]:
    codes = []
    for number, area in enumerate(areas):
        path = f"targetAreas[{number}]."
        result.check(area, path)
        named = [code.strip() for code in area["locCodeUN"]]
        if not all(re.fullmatch(r"[0-9]{2}([0-9]{3})?", code) for code in named):
            result.fail("INVALID_DATA", path + "locCodeUN", "Each value must be a FIPS code of two or five digits.")
        if _text(area, "country").upper() not in ("", "US"):
            result.fail("INVALID_DATA", path + "country", "FIPS codes cover only the US.")
        if not named and _text(area, "subdivision"):
            named = [state_code(_text(area, "subdivision")) or ""]
            if not named[0]:
                result.fail("INVALID_DATA", path + "subdivision", "It must be a state's two letters, such as MI.")
        codes += named
    return tuple(dict.fromkeys(codes))


def _attachments(contents: Sequence[Fields], result: Marshalled) -> tuple[Attachment, ...]:
    if len(contents) > MAX_ATTACHMENTS:
        result.fail("DATA_LENGTH", "cascadeContent", f"An alert may have at most {MAX_ATTACHMENTS} attachments.")
    files = []
    for number, content in enumerate(contents):
        path, data, digest = f"cascadeContent[{number}].", content["contentData"], _text(content, "digest").lower()
        result.check(content, path, "confidentiality contentData")
        if data and re.fullmatch(r"[0-9a-f]{40}", digest) and digest != file_digest(data):
            result.fail("INVALID_DATA", path + "digest", "It is not the SHA-1 digest of contentData.")
        if len(_text(content, "uri")) > MAX_URL_LENGTH:
            result.fail("DATA_LENGTH", path + "uri", f"It may have at most {MAX_URL_LENGTH:,} characters.")
            continue
        try:
            uri = urlsplit(_text(content, "uri"))
        except ValueError:
            result.fail("INVALID_DATA", path + "uri", "It is not an address.")
            continue
        name = unquote(uri.path.rpartition("/")[2]).strip() or f"attachment-{number + 1}"
        mime_type = _text(content, "mimeType") or "application/octet-stream"
        files.append(Attachment(name, mime_type, data, uri.geturl() if uri.scheme else ""))
    return tuple(files)
