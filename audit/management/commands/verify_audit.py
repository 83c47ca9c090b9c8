from typing import Any

from django.core.management.base import CommandParser
from django.db import connection

from audit.models import Seal
from audit.sealing import Head
from audit.verifying import Verdict, verify
from foundation.commands import HanCommand
from foundation.errors import Refusal


class Command(HanCommand):
    help = "Checks that no sealed entry of the audit trail was changed, removed or inserted."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--head", action="append", default=[], help="A head printed earlier, which the chain must still hold"
        )
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        kept = [Head.read(text) for text in options["head"]]
        if Seal._meta.db_table not in connection.introspection.table_names():
            raise Refusal("The portal is not set up here. Run `han init`, or check HAN_HOME.")
        verdict = verify(kept)
        if options["json"]:
            self.print_json(_document(verdict))
        if verdict.problem_count:
            unlisted = verdict.problem_count - len(verdict.problems)
            more = [f"And {unlisted:,} more."] if unlisted else []
            raise Refusal("\n".join(["The audit trail is NOT intact.", *verdict.problems, *more]))
        if not options["json"]:
            self.stdout.write(
                f"{'The sealed entries are intact.' if verdict.head.position else 'Nothing is sealed yet.'}\n"
                f"Sealed: {verdict.head.position:,}\n"
                f"Not yet sealed, and so not checked: {verdict.unsealed:,}\n"
                f"Head: {verdict.head}\n"
                "Keep the head away from this server, and give it to --head next time."
            )


def _document(verdict: Verdict) -> dict[str, object]:
    return {
        "intact": not verdict.problem_count,
        "sealed": verdict.head.position,
        "unsealed": verdict.unsealed,
        "head": str(verdict.head),
        "problemCount": verdict.problem_count,
        "problems": verdict.problems,
    }
