"""How a roster's phone columns and a person's devices correspond."""

from collections.abc import Collection, Sequence

from directory.imports import columns as c
from directory.imports.roster_reader import Addresses, Entry
from directory.imports.stored import DeviceRow
from directory.models import Coverage, DeviceKind

EMAIL, SMS, VOICE = DeviceKind.EMAIL.value, DeviceKind.SMS.value, DeviceKind.VOICE.value

# In the order of rank that imported devices get.
_PATTERNS = {
    c.EMAIL: [DeviceRow(EMAIL, "", name="Email")],
    c.MOBILE: [DeviceRow(SMS, "", name="Text to mobile"), DeviceRow(VOICE, "", name="Call to mobile")],
    c.WORK_PHONE: [DeviceRow(VOICE, "", name="Work phone", coverage=Coverage.BUSINESS.value)],
    c.HOME_PHONE: [DeviceRow(VOICE, "", name="Home phone", coverage=Coverage.AFTER_HOURS.value, is_home=True)],
    c.PAGER: [DeviceRow(DeviceKind.PAGER.value, "", name="Pager")],
    c.FAX: [DeviceRow(DeviceKind.FAX.value, "", name="Fax")],
}
_PLACE = {pair: n for n, pair in enumerate((column, d.kind) for column, ds in _PATTERNS.items() for d in ds)}
_PHONE_COLUMNS = list(_PATTERNS)[1:]
_COLUMN_OF_KIND = {devices[0].kind: column for column, devices in _PATTERNS.items()}


def in_columns(devices: Sequence[DeviceRow]) -> list[tuple[str, DeviceRow]]:
    """Each device with its column. A number that takes texts is a mobile."""
    texted = {device.address for device in devices if device.kind == SMS}

    def column(device: DeviceRow) -> str:
        if device.kind != VOICE:
            return _COLUMN_OF_KIND[device.kind]
        if device.address in texted and not device.extension:
            return c.MOBILE
        return c.HOME_PHONE if device.is_home else c.WORK_PHONE

    return [(column(device), device) for device in devices]


def first_devices(entry: Entry) -> list[DeviceRow]:
    """For someone new. A number that is also their mobile is not called twice."""
    devices: list[DeviceRow] = []
    for column, addresses in {c.EMAIL: ((entry.email, ""),), **_wanted(entry, entry.mobile)}.items():
        for kind, _, _, name, coverage, is_home, *_ in _PATTERNS[column]:
            for n, number in enumerate(addresses, start=1):
                hidden = is_home or (column == c.MOBILE and number in entry.home)
                named = name if n == 1 else f"{name} {n}"
                devices.append(DeviceRow(kind, *number, named, coverage, hidden, rank=len(devices) + 1))
    return devices


def _wanted(entry: Entry, mobiles: Collection[tuple[str, str]]) -> dict[str, Addresses]:
    """What each filled column asks for."""
    given = [entry.mobile, entry.work, entry.home, entry.pager, entry.fax]
    wanted = {column: cell for column, cell in zip(_PHONE_COLUMNS, given, strict=True) if cell}
    for column in wanted.keys() & {c.WORK_PHONE, c.HOME_PHONE}:
        wanted[column] = tuple(number for number in wanted[column] if number not in mobiles)
    return wanted


def merged(entry: Entry, before: Sequence[DeviceRow]) -> tuple[list[DeviceRow], list[str]]:
    """The devices with each filled column replacing what it held, and those changes in words."""
    old = in_columns(before)
    mobiles = set(entry.mobile) or {(d.address, d.extension) for column, d in old if column == c.MOBILE}
    wanted = _wanted(entry, mobiles)
    if not before:
        wanted = {c.EMAIL: ((entry.email, ""),)} | wanted
    kept, vacated, changes = [], {}, []
    for column, device in old:
        if column not in wanted or (device.address, device.extension) in wanted[column]:
            kept.append((column, device))
        else:
            vacated[column, device.kind] = device
    for column, addresses in wanted.items():
        had = tuple(dict.fromkeys((d.address, d.extension) for was, d in old if was == column))
        if set(had) != set(addresses):
            changes.append(f"{column}: {written(had) or 'none'} → {written(addresses) or 'none'}")
        for address, extension in (number for number in addresses if number not in had):
            for pattern in _PATTERNS[column]:
                # A new number takes the old one's turn and hours, and nothing of its history.
                like = vacated.pop((column, pattern.kind), pattern)
                is_home = like.is_home or (column == c.MOBILE and (address, extension) in entry.home)
                new = DeviceRow(like.kind, address, extension, like.name, like.coverage, is_home, rank=like.rank)
                if not (column == c.MOBILE and any(device.key == new.key for _, device in kept)):
                    kept.append((column, new))
    return (_ranked(kept, old) if changes else list(before)), changes


def written(addresses: Addresses) -> str:
    """As a cell holds them."""
    return "; ".join(
        (f"{address[2:5]}-{address[5:8]}-{address[8:]}" if len(address) == 12 and address[:2] == "+1" else address)
        + (f" x{extension}" if extension else "")
        for address, extension in addresses
    )


def _ranked(devices: list[tuple[str, DeviceRow]], old: list[tuple[str, DeviceRow]]) -> list[DeviceRow]:
    """In the usual order; but where someone has chosen another, that stands and additions come last."""
    places = [_PLACE[column, device.kind] for column, device in old]
    if places == sorted(places):
        devices.sort(key=lambda pair: _PLACE[pair[0], pair[1].kind])
    else:
        devices.sort(key=lambda pair: (not pair[1].rank, pair[1].rank))
    ranked, names = [], {device.name for _, device in devices if device.id}
    for rank, (_, device) in enumerate(devices, start=1):
        name = f"{device.name[:50]} {rank}" if device.name and not device.id and device.name in names else device.name
        names.add(name)
        ranked.append(device if (rank, name) == (device.rank, device.name) else device._replace(rank=rank, name=name))
    return ranked
