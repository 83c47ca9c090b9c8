from datetime import timedelta

from directory import notices
from foundation.jobs import Job

JOBS = [Job("notices", notices.send_due, every=timedelta(seconds=2))]
