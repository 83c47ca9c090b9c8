from datetime import timedelta

from delivery import call_down, resumption
from foundation.jobs import Job

JOBS = [
    Job("call-downs", call_down.advance_all, every=timedelta(seconds=5)),
    Job("deactivations", resumption.follow_deactivations, every=timedelta(seconds=30)),
]
