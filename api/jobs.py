from datetime import timedelta

from api import idempotency, tokens
from foundation.jobs import Job

JOBS = [
    Job("warn of expiring tokens", tokens.warn_of_expiry, every=timedelta(hours=1)),
    Job("forget idempotency keys", idempotency.delete_expired_keys, every=timedelta(hours=1)),
]
