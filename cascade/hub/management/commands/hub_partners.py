from typing import Any

from django.core.management import CommandParser

from cascade.hub.management.base import HubCommand
from cascade.hub.models import ACTIVITIES, Partner, Payload, Status


class Command(HubCommand):
    help = "Lists the hub's partners, their certificates, and how many messages wait for each."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        partners = [_described(partner) for partner in Partner.objects.order_by("name")]
        if options["json"]:
            self.print_json({"partners": partners})
            return
        for partner in partners:
            state = "revoked" if partner["revoked"] else ", ".join(partner["activities"])
            self.stdout.write(f"{partner['name']} ({partner['oid']}): {state}; {partner['unread']} unread")
            for certificate in partner["certificates"]:
                self.stdout.write(f"  {certificate['fingerprint']} until {certificate['expires_at']:%Y-%m-%d}")
        if not partners:
            self.stdout.write("No partner is enrolled. Add one with `han hub_enrol`.")


def _described(partner: Partner) -> dict[str, Any]:
    return {
        "id": partner.pk,
        "oid": partner.oid,
        "name": partner.name,
        "fips": partner.fips,
        "activities": [ACTIVITIES[each].name for each in partner.activity_ids],
        "revoked": partner.revoked_at is not None,
        "unread": Payload.objects.filter(receiver=partner, status=Status.SENT).count(),
        "certificates": list(partner.certificates.filter(revoked_at=None).values("fingerprint", "expires_at")),
    }
