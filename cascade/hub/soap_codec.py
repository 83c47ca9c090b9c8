"""SOAP bodies to and from dictionaries, by the types in our WSDLs, and the fault that refuses a request.

Fields are taken in any order and namespace, as the Java service that the Exchange Guide describes takes them.
"""

import base64
import re
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

from lxml import etree

from cascade.formats.building import schema_path, xml_text
from cascade.formats.errors import quoted
from cascade.formats.lenient import child_elements, local_name, text_of
from cascade.formats.safe_xml import Element
from cascade.formats.times import parse_time

TYPES_FILE = "phin-exchange.xsd"

_NIL = "{http://www.w3.org/2001/XMLSchema-instance}nil"
_BITS = {"int": 31, "long": 63}
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


@dataclass(frozen=True)
class Field:
    type: str
    repeats: bool = False


@dataclass(frozen=True)
class Signature:
    arguments: dict[str, Field]
    result: dict[str, Field]


@cache
def signatures(wsdl: str) -> dict[str, Signature]:
    root = etree.parse(str(schema_path(wsdl))).getroot()
    messages = {str(message.get("name")): _fields(message, "part") for message in root.iterfind("{*}message")}
    names = [str(operation.get("name")) for operation in root.iterfind("{*}portType/{*}operation")]
    return {name: Signature(messages[name], messages[f"{name}Response"]) for name in names}


def decode(parent: Element, fields: dict[str, Field]) -> dict[str, Any]:
    """Every field of the object: an absent one is None, or an empty list."""
    values: dict[str, Any] = {name: [] if field.repeats else None for name, field in fields.items()}
    for child in child_elements(parent):
        name = local_name(child)
        # Ignoring a misspelled field could drop a filter, or widen an alert's audience.
        if name not in fields:
            raise Fault(f"<{local_name(parent)}> has no field {quoted(name)}; it has {', '.join(fields) or 'none'}.")
        if child.get(_NIL) in ("true", "1"):
            continue
        if fields[name].repeats:
            values[name].append(_value(child, fields[name].type))
        elif values[name] is None:
            values[name] = _value(child, fields[name].type)
        else:
            raise Fault(f"<{name}> may appear only once.")
    return values


def encode(parent: Element, fields: dict[str, Field], values: dict[str, Any]) -> None:
    for name, field in fields.items():
        for value in (values.get(name) or ()) if field.repeats else (values.get(name),):
            if value is None:
                continue
            child = etree.SubElement(parent, name)
            if field.type in _objects():
                encode(child, _objects()[field.type], value)
            else:
                child.text = _text(value)


def _value(element: Element, kind: str) -> object:
    if kind in _objects():
        return decode(element, _objects()[kind])
    text, name = text_of(element), local_name(element)
    if kind == "string":
        return text
    if kind == "base64Binary":
        try:
            return base64.b64decode(text.encode("ascii").translate(None, b" \t\r\n"), validate=True)
        except ValueError:
            raise Fault(f"<{name}> is not valid base64.") from None
    value = _simple(text.strip(), kind)
    if value is None:
        expected = f"one of {', '.join(_enumerations()[kind])}" if kind in _enumerations() else f"an xsd:{kind}"
        raise Fault(f"<{name}> is {quoted(text)}; it must be {expected}.")
    return value


def _simple(text: str, kind: str) -> object:
    if kind in _BITS:
        return int(text) if re.fullmatch(r"[+-]?[0-9]{1,19}", text) and abs(int(text)) < 1 << _BITS[kind] else None
    if kind == "boolean":
        return _BOOLEANS.get(text)
    if kind == "dateTime":
        return parse_time(text)
    return text if text in _enumerations()[kind] else None


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, datetime) else xml_text(str(value))


def _fields(parent: Element, tag: str) -> dict[str, Field]:
    return {
        str(child.get("name")): Field(str(child.get("type")).rpartition(":")[2], child.get("maxOccurs") == "unbounded")
        for child in parent.iter(f"{{*}}{tag}")
    }


@cache
def _objects() -> dict[str, dict[str, Field]]:
    types = etree.parse(str(schema_path(TYPES_FILE))).iter("{*}complexType")
    return {str(each.get("name")): _fields(each, "element") for each in types}


@cache
def _enumerations() -> dict[str, list[str]]:
    types = etree.parse(str(schema_path(TYPES_FILE))).iter("{*}simpleType")
    return {str(each.get("name")): [str(item.get("value")) for item in each.iter("{*}enumeration")] for each in types}


class Fault(Exception):
    """A refusal that has no validation object. It becomes a SOAP Client fault: the same request will never succeed."""
