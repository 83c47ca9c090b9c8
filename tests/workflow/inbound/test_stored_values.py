"""An arrival stores its envelope and its last report as lists, in the order that earlier releases wrote them."""

from cascade.formats import read_message
from cascade.formats.times import format_time
from cascade.models import Arrival
from delivery.acknowledgements import acknowledge
from delivery.models import Via
from tests.support.cascades import from_oklahoma, post
from workflow.inbound import delivery_reports


def test_the_envelope_and_the_counts_keep_their_stored_order(portal, clock, relay, oklahoma):
    officers = [portal.person(roles=["Health Officer"], devices=devices) for devices in (["email"], ["email"], [])]
    sent = from_oklahoma()
    alert = post(oklahoma, sent).alert
    portal.run()
    acknowledge(portal.recipient(alert, officers[0]), Via.LINK)
    clock.jump(minutes=1)
    portal.run_jobs("delivery reports")

    arrival, envelope = Arrival.objects.get(), sent.envelope
    assert arrival.envelope == [envelope.distribution_id, envelope.sender_id, format_time(envelope.sent)]
    assert arrival.reported == [3, 2, 1]
    report = read_message(delivery_reports.report_for(oklahoma, alert.identifier)).message
    assert report.refers_to == envelope.reference
    assert (report.counts.targeted, report.counts.reached, report.counts.confirmed) == (3, 2, 1)
