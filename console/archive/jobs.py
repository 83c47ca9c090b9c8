from datetime import timedelta

from console.archive.indexing import index_new_alerts
from foundation.jobs import Job

JOBS = [Job("archive-index", index_new_alerts, every=timedelta(minutes=1))]
