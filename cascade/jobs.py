from datetime import timedelta

from cascade import direct_fallback, directory_sync, outbox, partners
from foundation.jobs import Job

JOBS = [
    Job("partners", partners.sync, every=timedelta(minutes=1)),
    Job("cascade outbox", outbox.send_due, every=timedelta(seconds=2)),
    Job("silent partners", direct_fallback.alert_silent_partners, every=timedelta(seconds=5)),
    Job(
        directory_sync.JOB,
        directory_sync.exchange_directories,
        every=timedelta(minutes=1),
        longest=timedelta(minutes=15),
    ),
]
