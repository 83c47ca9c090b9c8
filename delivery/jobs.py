from datetime import timedelta

from delivery import call_down
from foundation.jobs import Job

JOBS = [Job("call-downs", call_down.advance_all, every=timedelta(seconds=5))]
