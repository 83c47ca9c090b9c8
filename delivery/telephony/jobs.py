from datetime import timedelta

from delivery.telephony import rate_limits, replies, status_callbacks
from foundation.jobs import Job


def clean_up() -> None:
    rate_limits.delete_old()
    replies.delete_old()


JOBS = [
    Job("twilio-stragglers", status_callbacks.poll_unsettled_attempts, every=timedelta(seconds=30)),
    Job("telephony-tidying", clean_up, every=timedelta(hours=1)),
]
