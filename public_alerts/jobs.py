from datetime import timedelta

from foundation.jobs import Job
from public_alerts import publish, withdrawals

JOBS = [
    Job("public.retry", publish.retry_failed_publications, every=timedelta(seconds=30)),
    Job("public.all_clears", withdrawals.remind_of_all_clears, every=timedelta(minutes=1)),
]
