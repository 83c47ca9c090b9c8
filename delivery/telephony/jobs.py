from datetime import timedelta

from delivery.telephony import replies, reports, strikes
from foundation.jobs import Job


def clean_up() -> None:
    strikes.delete_old()
    replies.delete_old()


JOBS = [
    Job("twilio-stragglers", reports.poll_unsettled_attempts, every=timedelta(seconds=30)),
    Job("telephony-tidying", clean_up, every=timedelta(hours=1)),
]
