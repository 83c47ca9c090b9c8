from datetime import timedelta

from console.schedules import running
from foundation.jobs import Job

JOBS = [Job("schedules", running.send_due, every=timedelta(seconds=5))]
