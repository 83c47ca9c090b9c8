"""Call one SOAP service through zeep, in plain dictionaries."""

from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import zeep
import zeep.exceptions
import zeep.helpers
from lxml import etree
from zeep.proxy import ServiceProxy

from cascade.client.errors import Misconfigured, Refused, TryLater
from cascade.client.transport import Transport

Fields = dict[str, Any]


class Service:
    def __init__(self, wsdl: str | Path, address: str, transport: Transport) -> None:
        self._wsdl = Path(wsdl)
        self._address = address
        self._transport = transport

    def call(self, operation: str, *arguments: object) -> Any:
        try:
            return zeep.helpers.serialize_object(self._proxy[operation](*arguments), dict)
        except zeep.exceptions.Fault as fault:
            # SOAP 1.1, section 4.4.1: only a Client fault says that the same request can never succeed.
            refused = str(fault.code).rpartition(":")[2].startswith(("Client", "Sender"))
            raise (Refused if refused else TryLater)(f"The Exchange answered: {str(fault.message)[:500]}") from None
        except (zeep.exceptions.ValidationError, TypeError, AttributeError) as error:
            # zeep's text lists the arguments' names, or their values where a type is wrong.
            raise Misconfigured(
                f"The call to {operation}, or its reply, does not fit {self._wsdl.name} ({type(error).__name__})."
            ) from None
        except (zeep.exceptions.Error, etree.LxmlError, ValueError, LookupError) as error:
            # zeep quotes the whole reply, which may hold a sensitive alert.
            raise TryLater(f"The Exchange's reply to {operation} cannot be read ({type(error).__name__}).") from None

    def fields(self, operation: str, *arguments: object) -> Fields:
        """Call an operation that returns an object."""
        result = self.call(operation, *arguments)
        if not isinstance(result, dict):
            raise TryLater(f"The Exchange's reply to {operation} is empty.")
        return result

    @cached_property
    def _proxy(self) -> ServiceProxy:
        if not self._wsdl.is_file():
            raise Misconfigured(f"The WSDL {self._wsdl} is not a file on this machine.")
        # Strict, because the lenient mode accepts a truncated reply; huge, because text past 10 MB is otherwise cut.
        settings = zeep.Settings(strict=True, xml_huge_tree=True, forbid_dtd=True, forbid_external=True)
        try:
            client = zeep.Client(str(self._wsdl), transport=self._transport, settings=settings)
            proxy: ServiceProxy = client.create_service(next(iter(client.wsdl.bindings)), self._address)
        except (zeep.exceptions.Error, etree.LxmlError, OSError, ValueError, StopIteration) as error:
            raise Misconfigured(f"The WSDL {self._wsdl} cannot be used: {error or 'it has no binding'}") from None
        return proxy


def as_list(value: Any) -> list[Any]:
    """An array, however zeep unwrapped it: an empty one becomes None, and some keep their `item`."""
    return list((value.get("item") if isinstance(value, dict) else value) or ())


def as_time(value: datetime | None) -> datetime | None:
    return value.replace(tzinfo=UTC) if value and value.tzinfo is None else value


def succeeded(validation: Fields | None, problems: list[str]) -> None:
    """Raises unless the validation object says SUCCESS: Refused for FAILURE, and TryLater for no result."""
    result = (validation or {}).get("result")
    if result == "FAILURE":
        raise Refused(f"The Exchange refused it: {'; '.join(problems)[:1000] or 'it gave no reason'}")
    if result != "SUCCESS":
        raise TryLater("The Exchange did not say whether it succeeded.")
