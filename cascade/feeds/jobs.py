from datetime import timedelta

from cascade.feeds import polling
from foundation.jobs import Job

JOBS = [
    Job("feeds.poll", polling.poll_due, every=timedelta(seconds=10), longest=polling.LEASE),
    Job("feeds.forget", polling.delete_old, every=timedelta(hours=6)),
]
