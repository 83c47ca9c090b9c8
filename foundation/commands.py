"""The base of every `han` command."""

import json
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.core.serializers.json import DjangoJSONEncoder

from foundation.errors import Refusal


class HanCommand(BaseCommand):
    """A management command that turns a `Refusal` into a message on standard error and a non-zero exit."""

    requires_system_checks = []

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None

    def print_json(self, document: object) -> None:
        self.stdout.write(json.dumps(document, cls=DjangoJSONEncoder, indent=2))


def read_file(path: str, most_bytes: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            content = file.read(most_bytes + 1)
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > most_bytes:
        raise Refusal(f"{path} is larger than the limit of {most_bytes / 2**20:g} MB.")
    return content
