from typing import Any

from django.core.management import CommandParser

from delivery.models import SUCCESSES, Outcome
from delivery.telephony import test_send
from directory.access import COMMAND_LINE
from directory.agency import the_agency
from directory.devices import ADDRESS_RULES
from directory.models import Device, DeviceKind, Person
from foundation.commands import HanCommand
from foundation.errors import Refusal
from foundation.text import listed

_SUCCESS_WORDS = {
    Outcome.ACCEPTED: "The provider took it. Check that it arrives",
    Outcome.DELIVERED: "The provider says that it arrived",
}


class Command(HanCommand):
    help = "Sends a test message through the real channels, to each of a person's devices or to one address."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email", nargs="?", help="Someone in the directory, such as yourself")
        parser.add_argument("--channel", choices=DeviceKind.values, help="Only this one")
        parser.add_argument("--to", metavar="ADDRESS", help="A number or an address instead; needs --channel")
        parser.add_argument("--wait", type=int, default=30, metavar="SECONDS", help="For Twilio's word (default 30)")
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        the_agency()
        rows = [_try(device, options["wait"]) for device in _devices(options)]
        if options["json"]:
            self.print_json({"results": rows})
        else:
            for row in rows:
                self.stdout.write(f"{DeviceKind(row['channel']).label} to {row['to']}: {row['detail']}.")
        tried = [row for row in rows if row["outcome"] != "not_set_up"]
        if failed := [row for row in tried or rows if row["outcome"] not in SUCCESSES]:
            raise Refusal("\n".join(f"{DeviceKind(row['channel']).label}: {row['detail']}." for row in failed))


def _devices(options: dict[str, Any]) -> list[Device]:
    kind, address = options["channel"], options["to"]
    if bool(address) == bool(options["email"]) or (address and not kind):
        raise Refusal("Give a person's email address, or else both --channel and --to.")
    if address:
        try:
            address, extension = ADDRESS_RULES[kind].clean(address)
        except ValueError as error:
            raise Refusal(str(error)) from None
        return [Device(kind=kind, address=address, extension=extension)]
    person = Person.objects.filter(email=options["email"].strip().lower()).first()
    if person is None:
        raise Refusal(f"Nobody in the directory has the email {options['email']}.")
    if devices := [device for device in person.devices.all() if kind in (None, device.kind)]:
        return devices
    raise Refusal(f"{person.name} has no such device. Add one, or use --channel with --to.")


def _try(device: Device, wait_seconds: int) -> dict[str, str]:
    row = {"channel": device.kind, "to": device.written_address}
    if missing := test_send.missing_settings(device.kind):
        return row | {"outcome": "not_set_up", "detail": f"Not sent: this channel needs {listed(missing)}"}
    result = test_send.send_test(COMMAND_LINE, device, wait_seconds)
    detail = _SUCCESS_WORDS.get(result.outcome) or result.detail.rstrip(".")
    return row | {"outcome": result.outcome.value, "detail": detail}
