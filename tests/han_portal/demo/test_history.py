from datetime import UTC, datetime

import pytest
from django.utils import timezone

from audit import sealing, verification
from delivery.models import Recipient
from directory import sensitive_access
from directory.duplicates import likely_duplicates
from directory.models import Agency, Notice, Person
from han_portal.accounts import access_requests
from han_portal.demo import population
from reports.pending import pending_work
from reports.readiness.overview import places_of, readiness, totals


@pytest.mark.slow
def test_the_demo_opens_with_a_past_that_sent_nothing_and_holds_together(portal, relay, phone, clock):
    clock.jump(datetime(datetime.now(UTC).year + 1, 10, 6, 8, tzinfo=UTC))  # A quarter's first week is the hardest.
    today = clock.now
    Agency.objects.update(is_demo=True)
    Person.objects.update(email=population.OPERATOR)
    population.populate(population.TEXAS)
    assert timezone.now() == today

    assert not Recipient.objects.filter(ended="").exists() and not Notice.objects.exists()
    portal.run()
    assert relay.mails == []
    sealing.seal()
    assert verification.verify().problems == []

    operator, county = (Person.objects.get(email=email) for email in (population.OPERATOR, "county@example.org"))
    figures = totals(readiness(list(places_of(operator))))
    assert figures["ready"] > 150 and figures["untested"] == figures["undrilled"] == 0
    assert all(figures[name] for name in ("vacant", "uncovered", "troubled", "unconfirmed"))
    assert len(pending_work(operator).to_approve) == len(pending_work(operator).scheduled) == 1
    assert "Fictional: do not swim" in portal.client().get("/public/").text
    assert access_requests.pending_requests(county).count() == 1 and likely_duplicates(county)
    assert sensitive_access.find_blocker(Person.objects.get(email=population.RECIPIENT))
