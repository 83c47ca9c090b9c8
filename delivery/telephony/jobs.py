from datetime import timedelta

from delivery.telephony import replies, reports, strikes
from foundation.jobs import Job


def tidy() -> None:
    strikes.forget_old()
    replies.forget_old()


JOBS = [
    Job("twilio-stragglers", reports.ask_about_stragglers, every=timedelta(seconds=30)),
    Job("telephony-tidying", tidy, every=timedelta(hours=1)),
]
