from datetime import timedelta

from console.webhooks import collecting, posting
from foundation.jobs import Job

JOBS = [
    Job("find webhook events", collecting.collect, every=timedelta(seconds=5)),
    Job(posting.JOB, posting.post_due, every=timedelta(seconds=5)),
    Job("tidy webhook messages", posting.clean_up_messages, every=timedelta(hours=1)),
]
