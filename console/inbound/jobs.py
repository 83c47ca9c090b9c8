from datetime import timedelta

from django.conf import settings

from console.inbound import receiving, releasing, reports
from foundation.jobs import Job

JOBS = [
    Job(receiving.POLL_JOB, receiving.poll, every=timedelta(seconds=settings.HAN_EXCHANGE_POLL_SECONDS)),
    Job("cascade inbox", receiving.process_waiting, every=timedelta(seconds=5)),
    Job("held cascades", releasing.release_due, every=timedelta(seconds=5)),
    Job("delivery reports", reports.report_due, every=timedelta(seconds=5)),
]
