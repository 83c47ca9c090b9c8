from datetime import datetime

from django.db.models import Max

from audit.models import Entry

BACKED_UP = "portal.backed_up"


def last_backup_at() -> datetime | None:
    last: datetime | None = Entry.objects.filter(action=BACKED_UP).aggregate(last=Max("at"))["last"]
    return last
