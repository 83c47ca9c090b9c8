"""Converts between a roster's phone columns and a person's devices."""

from collections.abc import Collection, Sequence

from directory.imports import columns as c
from directory.imports.roster_reader import Addresses, RosterEntry
from directory.imports.stored_people import DeviceRow
from directory.models import Coverage, DeviceKind

EMAIL, SMS, VOICE = DeviceKind.EMAIL.value, DeviceKind.SMS.value, DeviceKind.VOICE.value

# In the order of rank that imported devices get.
_DEFAULT_DEVICES = {
    c.EMAIL: [DeviceRow(kind=EMAIL, address="", name="Email")],
    c.MOBILE: [
        DeviceRow(kind=SMS, address="", name="Text to mobile"),
        DeviceRow(kind=VOICE, address="", name="Call to mobile"),
    ],
    c.WORK_PHONE: [DeviceRow(kind=VOICE, address="", name="Work phone", coverage=Coverage.BUSINESS.value)],
    c.HOME_PHONE: [
        DeviceRow(kind=VOICE, address="", name="Home phone", coverage=Coverage.AFTER_HOURS.value, is_home=True)
    ],
    c.PAGER: [DeviceRow(kind=DeviceKind.PAGER.value, address="", name="Pager")],
    c.FAX: [DeviceRow(kind=DeviceKind.FAX.value, address="", name="Fax")],
}
_DEFAULT_ORDER = {
    pair: n for n, pair in enumerate((column, d.kind) for column, ds in _DEFAULT_DEVICES.items() for d in ds)
}
_PHONE_COLUMNS = list(_DEFAULT_DEVICES)[1:]
NO_COLUMN = ""
"""For a kind that rosters do not hold. An export leaves such a device out, and an import keeps it."""
COLUMN_OF_KIND: dict[str, str] = {
    DeviceKind.EMAIL: c.EMAIL,
    DeviceKind.SMS: c.MOBILE,
    DeviceKind.VOICE: c.WORK_PHONE,  # unless it is a mobile or a home phone
    DeviceKind.PAGER: c.PAGER,
    DeviceKind.FAX: c.FAX,
}


def devices_with_columns(devices: Sequence[DeviceRow]) -> list[tuple[str, DeviceRow]]:
    """Pairs each device with its roster column. A number that takes texts is a mobile."""
    texted = {device.address for device in devices if device.kind == SMS}

    def column(device: DeviceRow) -> str:
        if device.kind != VOICE:
            return COLUMN_OF_KIND[device.kind]
        if device.address in texted and not device.extension:
            return c.MOBILE
        return c.HOME_PHONE if device.is_home else c.WORK_PHONE

    return [(column(device), device) for device in devices]


def initial_devices(entry: RosterEntry) -> list[DeviceRow]:
    """Returns the devices of a new person. A work or home number that is also their mobile is not called twice."""
    devices: list[DeviceRow] = []
    for column, addresses in {c.EMAIL: ((entry.email, ""),), **_wanted(entry, entry.mobile)}.items():
        for default in _DEFAULT_DEVICES[column]:
            for n, (address, extension) in enumerate(addresses, start=1):
                device = DeviceRow(
                    kind=default.kind,
                    address=address,
                    extension=extension,
                    name=default.name if n == 1 else f"{default.name} {n}",
                    coverage=default.coverage,
                    is_home=default.is_home or (column == c.MOBILE and (address, extension) in entry.home),
                    rank=len(devices) + 1,
                )
                devices.append(device)
    return devices


def _wanted(entry: RosterEntry, mobiles: Collection[tuple[str, str]]) -> dict[str, Addresses]:
    """Returns the addresses in each filled phone column, leaving mobiles out of the work and home columns."""
    given = [entry.mobile, entry.work, entry.home, entry.pager, entry.fax]
    wanted = {column: cell for column, cell in zip(_PHONE_COLUMNS, given, strict=True) if cell}
    for column in wanted.keys() & {c.WORK_PHONE, c.HOME_PHONE}:
        wanted[column] = tuple(number for number in wanted[column] if number not in mobiles)
    return wanted


def merge_devices(entry: RosterEntry, before: Sequence[DeviceRow]) -> tuple[list[DeviceRow], list[str]]:
    """Replaces the devices of each column that the entry fills. Returns the result, and the changes in words."""
    old = devices_with_columns(before)
    mobiles = set(entry.mobile) or {(d.address, d.extension) for column, d in old if column == c.MOBILE}
    wanted = _wanted(entry, mobiles)
    if not before:
        wanted = {c.EMAIL: ((entry.email, ""),)} | wanted
    kept, replaced, changes = [], {}, []
    for column, device in old:
        if column not in wanted or (device.address, device.extension) in wanted[column]:
            kept.append((column, device))
        else:
            replaced[column, device.kind] = device
    for column, addresses in wanted.items():
        had = tuple(dict.fromkeys((d.address, d.extension) for was, d in old if was == column))
        if set(had) != set(addresses):
            changes.append(f"{column}: {format_addresses(had) or 'none'} → {format_addresses(addresses) or 'none'}")
        for address, extension in (number for number in addresses if number not in had):
            for default in _DEFAULT_DEVICES[column]:
                # A new number takes the old one's rank and coverage hours, but none of its history.
                like = replaced.pop((column, default.kind), default)
                is_home = like.is_home or (column == c.MOBILE and (address, extension) in entry.home)
                new = DeviceRow(
                    kind=like.kind,
                    address=address,
                    extension=extension,
                    name=like.name,
                    coverage=like.coverage,
                    is_home=is_home,
                    rank=like.rank,
                )
                if not (column == c.MOBILE and any(device.key == new.key for _, device in kept)):
                    kept.append((column, new))
    return (_ranked(kept, old) if changes else list(before)), changes


def format_addresses(addresses: Addresses) -> str:
    """Formats addresses as the text of a cell."""
    return "; ".join(
        (f"{address[2:5]}-{address[5:8]}-{address[8:]}" if len(address) == 12 and address[:2] == "+1" else address)
        + (f" x{extension}" if extension else "")
        for address, extension in addresses
    )


def _default_position(pair: tuple[str, DeviceRow]) -> int:
    column, device = pair
    return len(_DEFAULT_ORDER) if column == NO_COLUMN else _DEFAULT_ORDER[column, device.kind]


def _ranked(devices: list[tuple[str, DeviceRow]], old: list[tuple[str, DeviceRow]]) -> list[DeviceRow]:
    """Ranks the devices in the default order. If the person has chosen another, it is kept and additions come last."""
    positions = [_default_position(pair) for pair in old]
    if positions == sorted(positions):
        devices.sort(key=_default_position)
    else:
        devices.sort(key=lambda pair: (not pair[1].rank, pair[1].rank))
    ranked, names = [], {device.name for _, device in devices if device.id}
    for rank, (_, device) in enumerate(devices, start=1):
        name = f"{device.name[:50]} {rank}" if device.name and not device.id and device.name in names else device.name
        names.add(name)
        ranked.append(device if (rank, name) == (device.rank, device.name) else device._replace(rank=rank, name=name))
    return ranked
