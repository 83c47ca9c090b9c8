from datetime import timedelta

from delivery.bounces import mailbox
from foundation.jobs import Job

JOBS = [Job("bounces", mailbox.read_new, every=timedelta(seconds=30), longest=timedelta(seconds=120))]
