from datetime import timedelta

from alerts import files
from foundation.jobs import Job

JOBS = [Job("unused-files", files.remove_unused, every=timedelta(hours=6))]
