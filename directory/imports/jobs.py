from datetime import timedelta

from directory.imports import uploads
from foundation.jobs import Job

JOBS = [
    Job(uploads.JOB, uploads.process_next_upload, every=timedelta(seconds=2), longest=uploads.LEASE),
    Job("old uploads", uploads.delete_old_uploads, every=timedelta(hours=1)),
]
