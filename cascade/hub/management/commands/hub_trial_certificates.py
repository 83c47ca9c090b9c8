from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from cascade.hub.trial_certificates import make_trial_certificates
from foundation.commands import HanCommand
from foundation.errors import Refusal


class Command(HanCommand):
    help = "Writes throwaway certificates with which to try a hub and its partners on one machine."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path, help="A new or empty folder")
        parser.add_argument("partners", nargs="+", metavar="name", help="A name for each partner")

    def handle(self, *args: Any, **options: Any) -> None:
        folder, names = options["folder"], options["partners"]
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise Refusal(f"{folder} is not an empty folder, and a certificate is never written over.")
        if not all(map(str.strip, names)) or len(set(names)) < len(names):
            raise Refusal("Give each partner a name of its own.")
        made = make_trial_certificates(folder, names)
        for holder, path in [("The authority", made.ca), ("The hub", made.hub), *made.partners.items()]:
            self.stdout.write(f"{holder}: {path}")
