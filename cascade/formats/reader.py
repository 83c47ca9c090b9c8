"""Read any message that a partner or a public feed sends."""

from dataclasses import dataclass

from cascade.formats.cap import CapAlert
from cascade.formats.cap_reader import Fallbacks, is_cap, read_cap
from cascade.formats.edxl_reader import read_edxl
from cascade.formats.errors import MessageError, quoted
from cascade.formats.lenient import Warnings, local_name
from cascade.formats.pca import CascadeMessage
from cascade.formats.safe_xml import parse_xml


@dataclass(frozen=True)
class Reading:
    """A message, and each point on which it had to be read leniently."""

    message: CascadeMessage | CapAlert
    warnings: tuple[str, ...]


def read_message(data: bytes) -> Reading:
    """EDXL gives a CascadeAlert, Acknowledgement or DeliveryReport; bare CAP a CapAlert. Raises MessageError."""
    warnings = Warnings()
    root = parse_xml(data, warn=warnings.add)
    message: CascadeMessage | CapAlert
    if local_name(root).lower() == "edxldistribution":
        message = read_edxl(root, warnings)
    elif is_cap(root):
        message = read_cap(root, warnings, Fallbacks(msg_type="Alert"))
    else:
        raise MessageError(f"The document is neither EDXL nor CAP: its root element is {quoted(local_name(root))}.")
    return Reading(message, warnings.all())
