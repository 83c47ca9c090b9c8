"""Watching other feeds, each served by a real web server on loopback."""

import itertools
import re
from datetime import timedelta
from ipaddress import ip_network

import pytest
from django.urls import reverse
from django.utils import timezone

from alerts import placeholders
from alerts.renderings.markup import markdown_html
from audit.models import Entry
from cascade.feeds import demo_data, fetching, filters, inbox, polling, subscriptions
from cascade.feeds.models import Item, Subscription
from cascade.feeds.subscriptions import SubscriptionOptions
from cascade.formats import Area, CapAlert, Info, Pair, read_message, write_cap
from directory.access import COMMAND_LINE
from directory.models import Notice
from foundation.errors import NotAllowed, Refusal
from public_alerts.signing import signed
from tests.support.servers import free_port

NUMBERS = itertools.count(1)


def county(code):
    return Area(description=f"County {code}", geocodes=(Pair("SAME", code),))


def cap(headline="Flood", *, follows=None, kind="Alert", status="Actual", scope="Public", infos=None, **info):
    now = timezone.now().replace(microsecond=0)
    usual = {"event": "Flood", "severity": "Severe", "categories": ("Met",), "areas": (county("048453"),)}
    usual |= {"headline": headline, "expires": now + timedelta(hours=6), "sender_name": "Example Weather Office"}
    message = CapAlert(
        identifier=f"W-{next(NUMBERS)}",
        sender="weather@example.org",
        sent=now,
        status=status,
        scope=scope,
        msg_type=kind,
        references=(read_message(follows).message.reference,) if follows else (),
        infos=(Info(**usual | info),) if infos is None else infos,
    )
    return write_cap(message)


class Feed:
    """A publisher's feed, and our subscription to it."""

    def __init__(self, site, *documents, form="rss", **terms):
        self.site, self.form, self.path, self.entries = site, form, f"/{next(NUMBERS)}/feed", []
        self.add(*documents)
        self.terms = {"name": f"Feed {next(NUMBERS)}", "url": site.serve(self.path, self.answer)} | terms
        self.subscription = subscriptions.save(COMMAND_LINE, SubscriptionOptions(**self.terms))

    def add(self, *documents):
        for document in documents:
            url = self.site.serve(path := f"/cap/{next(NUMBERS)}", document)
            links = f'<link type="text/html" href="/page"/><link type="application/cap+xml" href="{path}"/>'
            entry = {"rss": f"<item><link>{url}</link></item>", "atom": f"<entry>{links}</entry>"}.get(self.form)
            self.entries.insert(0, entry or f"<entry><content>{document.decode().partition('?>')[2]}</content></entry>")

    def answer(self, handler):
        headers = {"ETag": f'"{len(self.entries)}"', "Last-Modified": "Tue, 02 Mar 2027 16:00:00 GMT"}
        if handler.headers["If-None-Match"] == headers["ETag"]:
            return 304, headers, b""
        atom, rss = '<feed xmlns="http://www.w3.org/2005/Atom">{}</feed>', "<rss><channel>{}</channel></rss>"
        return 200, headers, (rss if self.form == "rss" else atom).format("".join(self.entries)).encode()

    def outcomes(self):
        return sorted(self.subscription.sightings.values_list("outcome", flat=True))

    def error(self):
        return Subscription.objects.get(pk=self.subscription.pk).error


def poll():
    Subscription.objects.update(due_at=timezone.now())
    polling.poll_due()


def waiting(portal):
    return sorted(item.headline for item in inbox.waiting_for(portal.admin))


@pytest.mark.slow
def test_every_sample_is_read_through_a_feed_shown_and_made_into_a_draft(portal, website, shared, clock):
    paths = sorted((shared / "samples/cap").iterdir())
    samples = sorted(((read_message(path.read_bytes()).message, path) for path in paths), key=lambda s: s[0].sent)
    assert len(samples) >= 22
    feeds, now = [Feed(website), Feed(website, form="atom")], clock.now
    for number, (message, path) in enumerate(samples):
        clock.jump(message.sent - timedelta(minutes=1))
        feeds[number % 2].add(path.read_bytes())
        poll()
        item = Item.objects.get()
        assert (item.identifier, len(item.blocks)) == (message.identifier, len(message.infos)), path.name
        assert message.identifier in inbox.start_alert(portal.admin, item.pk).message
        clock.jump(now)
        assert portal.client(portal.admin).get(reverse("feed_item", args=[item.pk])).status_code == 200
        item.delete()


@pytest.mark.parametrize("form", ["rss", "atom", "embedded"])
def test_a_feed_is_polled_when_due_by_conditional_get_and_each_message_fetched_once(portal, website, clock, form):
    feed = Feed(website, cap("First"), form=form)
    portal.run_jobs("feeds.poll")
    visits = len(website.visits)
    portal.run_jobs("feeds.poll")
    assert len(website.visits) == visits

    clock.jump(minutes=2)
    portal.run_jobs("feeds.poll")
    (visit,) = website.visits[visits:]
    assert visit.headers["If-None-Match"] == '"1"' and visit.headers["If-Modified-Since"]
    feed.add(cap("Second"))
    poll()
    assert waiting(portal) == ["First", "Second"]
    fetched = [visit.path for visit in website.visits if visit.path != feed.path]
    assert len(fetched) == len(set(fetched)) == (0 if form == "embedded" else 2)


def test_filters_for_area_category_and_severity(portal, website):
    def shape(**how):
        return {"areas": (Area(description="Somewhere", **how),)}

    wanted = {
        "county": {},
        "state": {"areas": (county("048000"),)},
        "polygon inside": shape(polygons=("30.2,-97.8 30.3,-97.8 30.3,-97.7 30.2,-97.8",)),
        "polygon around": shape(polygons=("25,-105 36,-105 36,-90 25,-90 25,-105",)),
        "polygon across": shape(polygons=("30.3,-100 30.31,-100 30.31,-95 30.3,-95 30.3,-100",)),
        "circle that reaches": shape(circles=("29.76,-95.37 250",)),
        "no telling": shape(),
    }
    unwanted = {
        "other county": {"areas": (county("048201"),)},
        "far polygon": shape(polygons=("29.7,-95.4 29.8,-95.4 29.8,-95.3 29.7,-95.4",)),
        "far circle": shape(circles=("29.76,-95.37 100",)),
        "other state's zone": shape(geocodes=(Pair("UGC", "MTZ014"),)),
        "fire": {"categories": ("Fire",)},
        "minor": {"severity": "Minor"},
        "drill": {"status": "Exercise"},
    }
    documents = [cap(name, **how) for name, how in (wanted | unwanted).items()]
    private = cap("private").replace(b">Public<", b">Private<")
    feed = Feed(website, *documents, private, areas=["48453"], categories=["Met"], severities=["Extreme", "Severe"])
    poll()
    assert waiting(portal) == sorted(wanted)
    assert [item.headline for item in Item.objects.filter(is_unplaced=True)] == ["no telling"]

    subscriptions.save(COMMAND_LINE, SubscriptionOptions(**feed.terms | {"keeps_drills": True}), feed.subscription.pk)
    poll()
    assert waiting(portal) == sorted([*wanted, "drill"])
    assert inbox.start_alert(portal.admin, Item.objects.get(headline="drill").pk).status == "Exercise"


def test_a_state_takes_in_its_counties_and_shapes_past_the_budget_are_kept_as_unplaced(portal, website, monkeypatch):
    monkeypatch.setattr(filters, "SHAPE_SECONDS", 0)
    alaska = Area(description="Far away", circles=("61.2,-149.9 10",))
    Feed(website, cap("Travis"), cap("Tulsa", areas=(county("040143"),)), cap("Alaska", areas=(alaska,)), areas=["48"])
    poll()
    assert sorted(Item.objects.values_list("headline", "is_unplaced")) == [("Alaska", True), ("Travis", False)]


def test_the_demos_sample_is_in_the_inbox_once_and_is_never_polled(portal):
    for _ in range(2):
        demo_data.add_to_demo()
    assert inbox.start_alert(portal.admin, inbox.waiting_for(portal.admin).get().pk).status == "Exercise"
    assert Subscription.objects.get().is_paused


def test_expired_and_repeated_messages_are_dropped(portal, website, clock):
    flood = cap()
    rumours = Feed(website, flood, flood, cap("Old", expires=clock.now))
    poll()
    assert rumours.outcomes() == ["expired", "kept", "repeated"]
    official = Feed(website, flood, is_official=True)
    poll()
    assert official.outcomes() == ["repeated"] and Item.objects.get().is_official

    clock.jump(hours=6)
    assert waiting(portal) == []
    with pytest.raises(Refusal, match="expired"):
        inbox.start_alert(portal.admin, Item.objects.get().pk)
    clock.jump(days=31)
    polling.delete_old()
    assert not Item.objects.exists()


def test_a_cancellation_with_no_info_passes_the_filters_and_warns_whoever_passed_the_alert_on(portal, website):
    feed = Feed(website, flood := cap(), severities=["Severe"], is_official=True)
    poll()
    inbox.start_alert(portal.admin, Item.objects.get().pk)
    Feed(website, cap(kind="Cancel", follows=flood, infos=()), severities=["Severe"])
    poll()
    assert Item.objects.get().replaced_as == "", "An unofficial feed cannot cancel an official message"

    feed.add(cap(kind="Cancel", follows=flood, infos=()))
    poll()
    assert [(item.headline, item.msg_type) for item in inbox.waiting_for(portal.admin)] == [("Flood", "Cancel")]
    assert Notice.objects.get().subject == "The source of your draft has been cancelled"
    with pytest.raises(Refusal, match="cancelled"):
        inbox.start_alert(portal.person(rights=["send"]), Item.objects.get(msg_type="Alert").pk)


def test_a_message_that_arrives_after_its_update_is_dropped_and_one_with_no_info_is_read(portal, website):
    flood = cap()
    feed = Feed(website, cap("Worse", kind="Update", follows=flood), cap(infos=()))
    poll()
    feed.add(flood)
    poll()
    assert waiting(portal) == ["Message from weather@example.org", "Worse"]


@pytest.mark.parametrize("form", ["rss", "embedded"])
def test_with_a_certificate_only_what_it_signed_is_believed(portal, website, sign_as, form):
    sign_as("ec")
    strangers = signed(cap("Signed by a stranger"))
    certificate = sign_as("rsa").certificate.read_text()
    altered = signed(cap("Boil water")).replace(b"Boil water", b"Drink freely")
    # An enveloped signature does not cover its own element, so words can be slipped in there.
    slipped = b"<ds:Object><info><headline>Slipped in</headline></info></ds:Object></ds:Signature>"
    padded = signed(cap("Padded")).replace(b"</ds:Signature>", slipped)
    feed = Feed(
        website,
        signed(cap("Genuine")),
        cap("Unsigned"),
        strangers,
        altered,
        padded,
        form=form,
        certificates=certificate,
    )
    poll()

    assert waiting(portal) == ["Genuine", "Padded"] and all(item.is_signed for item in Item.objects.all())
    assert "Slipped" not in str(list(Item.objects.values()))
    assert feed.outcomes().count("refused") == 3
    assert b"3 in the last day could not be read or trusted" in portal.client(portal.admin).get("/feeds/").content


def test_bad_feeds_harm_no_other(portal, website, new_website, monkeypatch):
    monkeypatch.setattr(fetching, "FEED_SECONDS", 2)
    inside = new_website(host="127.0.0.2")
    bad = {
        "refused the connection": f"http://127.0.0.1:{free_port()}/",
        "did not answer in time": website.serve("/slow", website.drip),
        "larger than 5,000,000 bytes": website.serve("/huge", b" " * 5_000_001),
        "HTTP status 500": website.serve("/broken", (500, {}, b"")),
        "not give an RSS or Atom feed": website.serve("/page", b"<html/>"),
        "has a DTD": website.serve("/dtd", b'<!DOCTYPE rss [<!ENTITY a "b">]><rss>&a;</rss>'),
        "2,001 entries": website.serve("/long", b"<feed>" + b"<entry/>" * 2001 + b"</feed>"),
        "not on the public internet": website.serve("/inward", (302, {"Location": inside.url}, b"")),
    }
    feeds = {cause: Feed(website, url=url) for cause, url in bad.items()}
    good = Feed(website, b"not XML", b" " * 5_000_001, cap())
    good.entries.append(f"<item><link>{inside.url}/alert</link></item>")
    poll()

    assert waiting(portal) == ["Flood"] and good.outcomes() == ["kept", "refused", "refused", "refused"]
    assert {cause: feed.error() for cause, feed in feeds.items() if cause not in feed.error()} == {}
    assert inside.visits == []


def test_admins_hear_once_of_a_feed_that_stays_down_and_of_its_return(portal, website, clock):
    feed = Feed(website, cap(), name="Weather")
    website.serve(feed.path, (503, {}, b""))
    for _ in range(4):
        poll()
        clock.jump(minutes=40)
    assert b"out of reach since" in portal.client(portal.admin).get("/feeds/").content
    website.serve(feed.path, feed.answer)
    poll()
    assert [notice.subject for notice in Notice.objects.order_by("pk")] == [
        "The feed Weather cannot be read",
        "The feed Weather can be read again",
    ]
    assert waiting(portal) == ["Flood"]


def test_what_one_visit_leaves_is_fetched_by_the_next_though_the_feed_has_not_changed(portal, website, monkeypatch):
    monkeypatch.setattr(fetching, "MAX_MESSAGES", 2)
    answers = iter([(503, {}, b""), cap("Late")])
    Feed(website, cap("A"), cap("B"), lambda handler: next(answers))
    polling.poll_due()
    assert waiting(portal) == ["B"]
    polling.poll_due()
    assert waiting(portal) == ["A", "B", "Late"]


def test_a_draft_credits_the_source_and_keeps_its_text_as_text(portal, website):
    words = "<script>x</script> **not bold** [Safe](https://bad.example.org)\n# Shout\n[Fill in: PIN] <5 years"
    english = Info(event="Flood", headline="<b>Flood</b>", description=words, severity="Severe", web="javascript:x")
    spanish = Info(event="Inundación", language="es-US", description="Suba.", sender_name="Oficina")
    Feed(website, cap(infos=(spanish, english)), name="Neighbours")
    poll()
    sender, item = portal.person(rights=["send"]), Item.objects.get()
    client = portal.client(sender)
    assert not re.search("<script>x|<b>Flood|javascript:", client.get(f"/feeds/{item.pk}/").content.decode())

    for _ in range(2):
        client.post(reverse("start_from_feed", args=[item.pk]))
    draft = sender.authored_alerts.get()
    html = markdown_html(draft.message)
    assert (draft.title, draft.severity, draft.audience, draft.released_at) == ("<b>Flood</b>", "Severe", {}, None)
    assert "&lt;script&gt;x&lt;/script&gt; **not bold** [Safe] (" in html and "&lt;5 years" in html
    assert set(re.findall(r"<(\w+)", html)) == {"p", "br", "a"} and ">https://bad.example.org</a>" in html
    assert placeholders.names(draft.message) == []
    assert f"Source: weather@example.org, message {item.identifier}" in draft.message
    assert "by way of the feed Neighbours.\nThat feed is not an official source." in draft.message
    assert draft.translations["es"]["title"] == "Inundación"

    client.post(reverse("hide_feed_item", args=[item.pk]))
    assert not inbox.waiting_for(sender).exists() and inbox.waiting_for(portal.admin).exists()
    with pytest.raises(NotAllowed):
        inbox.start_alert(portal.person(), item.pk)


def test_only_agency_admins_subscribe_and_bad_terms_are_named(portal, website, settings, signers):
    client, url = portal.client(portal.admin), website.serve("/feed?key=hunter2", b"<rss/>")
    with pytest.raises(NotAllowed):
        subscriptions.save(portal.person(rights=["admin"]), SubscriptionOptions("Weather", url))
    settings.HAN_ALLOWED_PRIVATE_NETWORKS = []
    form = {"name": "Weather", "url": url, "areas": "99999", "certificates": "hello", "minutes": 0}
    page = client.post(reverse("subscribe"), form).content.decode()
    assert all(words in page for words in ["not on the public", "code 99999", "PEM form", "1 to 1,440", "hunter2"])
    assert not Subscription.objects.exists()

    settings.HAN_ALLOWED_PRIVATE_NETWORKS = [ip_network("127.0.0.1/32")]
    pasted = signers["ec"].key.read_text() + signers["ec"].certificate.read_text()
    client.post(reverse("subscribe"), form | {"areas": "48", "certificates": pasted, "minutes": 5})
    subscription = Subscription.objects.get()
    assert subscription.certificates == signers["ec"].certificate.read_text()
    client.post(reverse("end_subscription", args=[subscription.pk]))
    entries = Entry.objects.filter(action__startswith="feed.").order_by("pk")
    assert [entry.action for entry in entries] == ["feed.subscribed", "feed.unsubscribed"]
    assert "hunter2" not in str([entry.details for entry in entries]) and not Subscription.objects.exists()
