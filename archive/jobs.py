from datetime import timedelta

from archive.search_index import index_new_alerts
from foundation.jobs import Job

JOBS = [Job("archive-index", index_new_alerts, every=timedelta(minutes=1))]
