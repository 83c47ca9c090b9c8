from datetime import timedelta

from foundation.jobs import Job
from workflow import send_scheduled

JOBS = [Job("schedules", send_scheduled.send_due, every=timedelta(seconds=5))]
