"""On a portal fresh from `han init`, each list that is empty says what to do next, and links to where that is done."""

from urllib.parse import urljoin

import pytest
from django.urls import reverse

from directory.models import Agency
from tests.pages.crawling import crawl, match_of

FOR_THE_FIRST_ADMIN = {
    "account_requests",
    "alerts",
    "all_tokens",
    "archive",
    "call_list",
    "cascades",
    "drill_times",
    "duplicates",
    "feed_inbox",
    "groups",
    "holidays",
    "my_alerts",
    "my_tokens",
    "organizations",
    "partners",
    "public_alerts",
    "public_archive",
    "public_home",
    "quarantine",
    "subscriptions",
    "webhooks",
}
FOR_A_RECIPIENT = {"archive", "my_alerts", "my_devices"}


def empty_lists(client, *addresses):
    """The routes that show an empty list, and the faults: a dead end, a link that does not open, a table of nothing."""
    routes, faults = set(), []
    for address, _, document in crawl(client, addresses, faults):
        if document is None:
            continue
        if document.xpath("//tbody[not(tr)]"):
            faults.append(f"{address} has a table with no rows")
        for box in document.find_class("empty"):
            routes.add(match_of(address).url_name)
            links = [urljoin(address, link) for link in box.xpath(".//a/@href")]
            if not links or any(client.get(link, follow=True).status_code != 200 for link in links):
                faults.append(f"{address} leads nowhere from: {' '.join(box.text_content().split())}")
    return routes, faults


@pytest.mark.slow
def test_the_first_admin_is_led_on_from_every_empty_list(people):
    routes, faults = empty_lists(people.client(people.admin), reverse("home"), reverse("public_home"))
    assert faults == []
    assert routes >= FOR_THE_FIRST_ADMIN


def test_a_recipient_is_led_on_from_every_empty_list(people):
    routes, faults = empty_lists(people.client(people.person(devices=[])), reverse("home"))
    assert faults == []
    assert routes >= FOR_A_RECIPIENT


def test_the_demo_leads_on_from_its_empty_mailbox(people):
    Agency.objects.update(is_demo=True)
    mailbox = reverse("sandbox_mailbox")
    routes, faults = empty_lists(people.client(), mailbox, f"{mailbox}?q=measles")
    assert faults == []
    assert "sandbox_mailbox" in routes
