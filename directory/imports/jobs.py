from datetime import timedelta

from directory.imports import uploads
from foundation.jobs import Job

JOBS = [
    Job(uploads.JOB, uploads.work_on_next, every=timedelta(seconds=2), longest=uploads.LEASE),
    Job("old uploads", uploads.forget_old, every=timedelta(hours=1)),
]
