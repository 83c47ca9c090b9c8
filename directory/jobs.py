from datetime import timedelta

from directory import system_email
from foundation.jobs import Job

JOBS = [Job("notices", system_email.send_due, every=timedelta(seconds=2))]
