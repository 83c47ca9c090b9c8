"""The three services, and the SOAP 1.1 envelope around their operations."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from lxml import etree

from cascade.client.settings import MAX_SOAP_BYTES
from cascade.formats import MessageError, parse_xml
from cascade.formats.building import schema_path, xml_text
from cascade.formats.errors import quoted
from cascade.formats.lenient import child_elements, local_name, namespace
from cascade.formats.safe_xml import Element
from cascade.hub import cascade_exchange, file_exchange, mapper, soap_codec
from cascade.hub.mailbox import Mailbox
from cascade.hub.soap_codec import Fault

SOAP = "http://schemas.xmlsoap.org/soap/envelope/"


@dataclass(frozen=True)
class Service:
    wsdl: str
    operations: Mapping[str, Callable[..., object]]

    def answer(self, mailbox: Mailbox, request: bytes) -> bytes:
        """Carry out one request. Raises Fault."""
        call = _call_in(request)
        name = local_name(call)
        if name not in self.operations:
            raise Fault(f"There is no operation {quoted(name)}; there are {', '.join(self.operations)}.")
        signature = soap_codec.signatures(self.wsdl)[name]
        result = self.operations[name](mailbox, *soap_codec.decode(call, signature.arguments).values())
        envelope, body = _envelope()
        # In the caller's namespace, so that a client built from another WSDL with the same fields works too.
        uri = namespace(call)
        reply = etree.SubElement(body, f"{{{uri}}}{name}Response" if uri else f"{name}Response")
        soap_codec.encode(reply, signature.result, {"return": result})
        return _serialized(envelope)

    def description(self, address: str) -> bytes:
        """The WSDL, naming the address at which it was asked for."""
        root = etree.parse(str(schema_path(self.wsdl))).getroot()
        for location in root.iter("{*}address"):
            location.set("location", xml_text(address))
        return _serialized(root)


SERVICES = {
    "/CascadeExchange": Service("cascade-exchange.wsdl", cascade_exchange.OPERATIONS),
    "/FileExchange": Service("file-exchange.wsdl", file_exchange.OPERATIONS),
    "/CascadeMapper": Service("cascade-mapper.wsdl", mapper.OPERATIONS),
}


def fault_document(code: str, cause: str) -> bytes:
    envelope, body = _envelope()
    fault = etree.SubElement(body, f"{{{SOAP}}}Fault")
    etree.SubElement(fault, "faultcode").text = f"soap:{code}"
    etree.SubElement(fault, "faultstring").text = xml_text(cause)
    return _serialized(envelope)


def _call_in(request: bytes) -> Element:
    try:
        envelope = parse_xml(request, max_bytes=MAX_SOAP_BYTES)
    except MessageError as error:
        raise Fault(str(error)) from None
    body = envelope.find(f"{{{SOAP}}}Body") if envelope.tag == f"{{{SOAP}}}Envelope" else None
    if body is None or len(calls := child_elements(body)) != 1:
        raise Fault("The request must be a SOAP 1.1 envelope whose body holds one operation.")
    return calls[0]


def _envelope() -> tuple[Element, Element]:
    envelope = etree.Element(f"{{{SOAP}}}Envelope", nsmap={"soap": SOAP})
    return envelope, etree.SubElement(envelope, f"{{{SOAP}}}Body")


def _serialized(root: Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8")
