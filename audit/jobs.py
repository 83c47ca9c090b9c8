from datetime import timedelta

from audit import sealing
from foundation.jobs import Job

JOBS = [Job("audit-seals", sealing.seal, every=timedelta(seconds=10))]
