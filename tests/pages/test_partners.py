"""The pages about other systems: cascades, outside feeds, the API and webhooks."""

from django.urls import reverse
from django.utils import timezone

from alerts.drafts import save_draft
from api.webhooks.models import Event, Webhook
from api.webhooks.subscriptions import send_test
from cascade import partners
from cascade.feeds import polling, subscriptions
from cascade.formats import CapAlert, Info, write_cap
from tests.pages.awkward import LONG_WORD, WORDS
from tests.support.cascades import from_oklahoma, post
from tests.support.portal import ALERT


def watch_a_feed(admin, website):
    info = Info(event="Flood", headline=WORDS["title"], description=WORDS["message"], categories=("Met",))
    message = CapAlert(
        identifier=LONG_WORD,
        sender="weather@example.org",
        sent=timezone.now().replace(microsecond=0),
        status="Actual",
        scope="Public",
        msg_type="Alert",
        infos=(info,),
    )
    entry = f"<item><link>{website.serve('/flood', write_cap(message))}</link></item>"
    address = website.serve(f"/{LONG_WORD}", f"<rss><channel>{entry}</channel></rss>".encode())
    subscriptions.save(admin, subscriptions.SubscriptionOptions(name=LONG_WORD, url=address))
    polling.poll_due()


def test_every_page_about_other_systems_is_accessible(portal, tour, relay, oklahoma, website, settings):
    admin = portal.admin
    portal.person(roles=["Health Officer"])
    partners.set_policy(admin, oklahoma, holds={60: 20})
    partners.add_partner(admin, oid="2.16.840.1.99", name=LONG_WORD, area="48201")
    post(oklahoma, b"<EDXLDistribution>")
    received = post(oklahoma, from_oklahoma("OK-1", delivery_time=15)).alert
    post(oklahoma, from_oklahoma("OK-2", roles=("Health Officer", LONG_WORD), **WORDS))
    outward = {"role": ["Health Officer"], "jurisdiction": ["40109", "22"]}
    sent, draft = portal.send(by=admin, **outward), save_draft(admin, ALERT | outward)
    watch_a_feed(admin, website)
    settings.HAN_DEMO_NEIGHBOUR_URL = website.url

    tour = tour("partners").be(admin)
    tour.post(reverse("new_token"), name=LONG_WORD, scopes=["alerts:read"], days=7)
    tour.post(reverse("add_webhook"), name=LONG_WORD, url=f"{website.url}/{LONG_WORD}", events=Event.values)
    send_test(admin, Webhook.objects.get())
    tour.open(reverse("api_reference"), ready=".opblock")
    tour.explore(
        *map(reverse, ["alerts", "administration", "my_tokens"]),
        *(reverse("alert_status", args=[alert.pk]) for alert in (received, sent)),
        reverse("preview", args=[draft.pk]),
    )

    assert tour.shortcomings() == []
