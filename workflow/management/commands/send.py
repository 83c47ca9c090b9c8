import json
from typing import Any

from django.core.management import CommandParser

from directory.access import COMMAND_LINE
from foundation.commands import HanCommand, read_file
from foundation.errors import Refusal
from foundation.text import counted
from workflow.send import send_alert

MAX_FILE_BYTES = 2 * 2**20


class Command(HanCommand):
    help = "Releases an alert file as the agency, and returns at once; a worker delivers it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file")
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        alert = send_alert(COMMAND_LINE, _parse(options["file"]))
        targeted = alert.recipients.count()
        if options["json"]:
            self.print_json({"identifier": alert.identifier, "targeted": targeted})
        else:
            self.stdout.write(f"Released {alert.identifier} to {counted(targeted, 'person', 'people')}.")


def _parse(path: str) -> object:
    try:
        # Given bytes, json recognizes UTF-8, UTF-16 and UTF-32, with or without a byte-order mark.
        return json.loads(read_file(path, MAX_FILE_BYTES), object_pairs_hook=_reject_duplicate_keys, strict=False)
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise Refusal(f"{path}, line {line}: the file is not UTF-8 or UTF-16. Save it as UTF-8.") from None
    except json.JSONDecodeError as error:
        raise Refusal(f"{path}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}).") from None
    except (RecursionError, ValueError):
        raise Refusal(f"{path} is nested too deeply, or holds a number too long, to be an alert.") from None


def _reject_duplicate_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Builds a JSON object, refusing duplicate keys. Otherwise the last of two "sensitive" keys would silently win."""
    seen: dict[str, Any] = {}
    for key, value in pairs:
        if key in seen:
            raise Refusal(f"{key[:60]}: This key appears twice.")
        seen[key] = value
    return seen
