from datetime import timedelta

from console.public import publishing, tending
from foundation.jobs import Job

JOBS = [
    Job("public.retry", publishing.retry_failed_publications, every=timedelta(seconds=30)),
    Job("public.all_clears", tending.remind_of_all_clears, every=timedelta(minutes=1)),
]
