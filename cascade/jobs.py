from datetime import timedelta

from cascade import directories, outbox, partners, silence
from foundation.jobs import Job

JOBS = [
    Job("partners", partners.sync, every=timedelta(minutes=1)),
    Job("cascade outbox", outbox.send_due, every=timedelta(seconds=2)),
    Job("silent partners", silence.alert_silent_partners, every=timedelta(seconds=5)),
    Job(directories.JOB, directories.exchange_directories, every=timedelta(minutes=1), longest=timedelta(minutes=15)),
]
