from datetime import timedelta

from api.webhooks import events, sender
from foundation.jobs import Job

JOBS = [
    Job("find webhook events", events.collect, every=timedelta(seconds=5)),
    Job(sender.JOB, sender.post_due, every=timedelta(seconds=5)),
    Job("tidy webhook messages", sender.clean_up_messages, every=timedelta(hours=1)),
]
