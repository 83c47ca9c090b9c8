from datetime import timedelta

from django.conf import settings

from foundation.jobs import Job
from workflow.inbound import delivery_reports, processor, release

JOBS = [
    Job(processor.POLL_JOB, processor.poll, every=timedelta(seconds=settings.HAN_EXCHANGE_POLL_SECONDS)),
    Job("cascade inbox", processor.process_waiting, every=timedelta(seconds=5)),
    Job("held cascades", release.release_due, every=timedelta(seconds=5)),
    Job("delivery reports", delivery_reports.report_due, every=timedelta(seconds=5)),
]
