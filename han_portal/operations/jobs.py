from datetime import timedelta

from foundation.jobs import Job
from han_portal.operations import heartbeat, retention

JOBS = [
    Job("heartbeat", heartbeat.send_heartbeat, every=timedelta(minutes=1)),
    Job("retention", retention.apply_while_idle, every=timedelta(minutes=10), longest=timedelta(minutes=10)),
]
