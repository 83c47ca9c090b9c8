"""Read an envelope's audience. Nothing that narrows it is dropped, since an empty list means everyone."""

import re
from collections.abc import Iterable

from cascade.formats import vocabulary
from cascade.formats.errors import MessageError, quoted
from cascade.formats.lenient import Block, child_elements, text_of
from cascade.formats.vocabulary import fold

MAX_JOINED = 100_000
VALUE_LIST = ("valueListUrn", "value")
TARGET_AREA = ("circle", "polygon", "country", "subdivision", "locCodeUN")

_PLACEHOLDERS = {"norolesdefined", "noroledefined", "noroles", "norole", "none", "na", "null", "undefined"}


def read_roles(envelope: Block) -> tuple[str, ...]:
    warnings, roles = envelope.warnings, []
    for block in envelope.blocks("recipientRole", VALUE_LIST):
        if (urn := block.text("valueListUrn")) != vocabulary.ROLE_LIST:
            warnings.add(f"The role list {quoted(urn)} was read as {vocabulary.ROLE_LIST}.")
        for written in block.texts("value") or _loose_text(block):
            role = " ".join(written.split())
            if role != written:
                warnings.add(f"The role {quoted(written)} was read as {quoted(role)}.")
            if fold(role) in _PLACEHOLDERS:
                warnings.add(f"The role {quoted(role)} is a placeholder, and matches no one.")
            roles.append(role)
    return tuple(dict.fromkeys(roles))


def read_recipients(envelope: Block) -> tuple[str, ...]:
    _refuse_long_lists(map(text_of, envelope.elements("explicitAddress")))
    recipients = []
    for block in envelope.blocks("explicitAddress", ("explicitAddressScheme", "explicitAddressValue")):
        if (scheme := block.text("explicitAddressScheme")) not in {vocabulary.ADDRESS_SCHEME, "email"}:
            envelope.warnings.add(f"The address scheme {quoted(scheme)} was read as {vocabulary.ADDRESS_SCHEME}.")
        for written in block.texts("explicitAddressValue") or _loose_text(block):
            recipients += _split(written, block, "explicitAddressValue")
    return tuple(dict.fromkeys(recipients))


def read_jurisdictions(areas: list[Block]) -> tuple[str, ...]:
    _refuse_long_lists(text for area in areas for text in area.texts("locCodeUN"))
    codes = []
    for area in areas:
        written = [code for text in area.texts("locCodeUN") for code in _split(text, area, "locCodeUN")]
        codes += [_fips(code, area) for code in written or _loose_text(area)]
        if not written:
            codes += [_state(subdivision, area) for subdivision in area.texts("subdivision")]
    if not codes and any(area.texts("circle") or area.texts("polygon") for area in areas):
        areas[0].warnings.add("The target area is given only as a shape, which does not narrow a PCA audience.")
    return tuple(dict.fromkeys(codes))


def _refuse_long_lists(texts: Iterable[str]) -> None:
    if sum(text.count(",") + text.count(";") for text in texts) > MAX_JOINED:
        raise MessageError(f"The audience joins more than the limit of {MAX_JOINED:,} values.")


def _loose_text(block: Block) -> tuple[str, ...]:
    """A value written straight into the container, where its children belong."""
    text = "" if child_elements(block.element) else text_of(block.element).strip()
    if not text:
        return ()
    block.warnings.add("A role, address or area is written without the element that should hold it.")
    return (text,)


def _split(text: str, block: Block, name: str) -> list[str]:
    parts = [part.strip() for part in re.split(r"[,;]", text) if part.strip()]
    if len(parts) > 1:
        block.warnings.add(f"Several values are joined in one <{name}>.")
    return parts or [text]


def _fips(written: str, area: Block) -> str:
    code = "".join(written.split())
    if re.fullmatch(r"[0-9]|[0-9]{4}", code):
        code = "0" + code  # A system that stores codes as numbers loses the leading zero.
    if not re.fullmatch(r"[0-9]{2}|[0-9]{5}", code):
        area.warnings.add(f"The jurisdiction {quoted(written)} is not a FIPS code, and matches no one.")
        return written
    if code != written:
        area.warnings.add(f"The jurisdiction {quoted(written)} was read as {code}.")
    return code


def state_code(subdivision: str) -> str | None:
    """The FIPS code of a state or territory written as `MI` or `US-MI`."""
    import us  # Slow to import, and rarely needed.

    states = {state.abbr: str(state.fips) for state in (*us.STATES_AND_TERRITORIES, us.states.DC)}
    return states.get(subdivision.upper().removeprefix("US-"))


def _state(subdivision: str, area: Block) -> str:
    if code := state_code(subdivision):
        area.warnings.add(f"The area names no FIPS code; its subdivision {quoted(subdivision)} was read as {code}.")
        return code
    return _fips(subdivision, area)
