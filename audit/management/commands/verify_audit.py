from typing import Any

from django.core.management.base import CommandParser
from django.db import connection

from audit.models import Seal
from audit.sealing import Head
from audit.verification import VerificationResult, verify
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
        saved_heads = [Head.parse(text) for text in options["head"]]
        if Seal._meta.db_table not in connection.introspection.table_names():
            raise Refusal("The portal is not set up here. Run `han init`, or check HAN_HOME.")
        result = verify(saved_heads)
        if options["json"]:
            self.print_json(_as_json(result))
        if result.problem_count:
            unlisted = result.problem_count - len(result.problems)
            more = [f"And {unlisted:,} more."] if unlisted else []
            raise Refusal("\n".join(["The audit trail is NOT intact.", *result.problems, *more]))
        if not options["json"]:
            self.stdout.write(
                f"{'The sealed entries are intact.' if result.head.position else 'Nothing is sealed yet.'}\n"
                f"Sealed: {result.head.position:,}\n"
                f"Not yet sealed, and so not checked: {result.unsealed:,}\n"
                f"Head: {result.head}\n"
                "Keep the head away from this server, and give it to --head next time."
            )


def _as_json(result: VerificationResult) -> dict[str, object]:
    return {
        "intact": not result.problem_count,
        "sealed": result.head.position,
        "unsealed": result.unsealed,
        "head": str(result.head),
        "problemCount": result.problem_count,
        "problems": result.problems,
    }
