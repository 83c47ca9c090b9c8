import json
import re
import threading
from datetime import UTC, datetime

import pytest
from django.db import connection, connections, transaction

from api.webhooks import events, signing, subscriptions
from api.webhooks.models import Event, Gap, Message, Webhook
from api.webhooks.sender import _claim, post_due
from audit.models import Entry
from delivery.acknowledgements import acknowledge, record_confirmation
from delivery.cancellation import start_new_round
from delivery.models import Via
from directory.models import Notice
from foundation.errors import Invalid, NotAllowed
from tests.support.database import at_once
from tests.support.environment import ON_POSTGRESQL, ROOT
from tests.support.servers import eventually

OK, DOWN = (204, {}, b""), (503, {}, b"")


def is_genuine(secret, visit, body=None):
    """By the function that the manual gives to receivers."""
    manual = {}
    exec(re.search("```python\n(.*?)```", (ROOT / "docs/developers/webhooks.md").read_text(), re.DOTALL)[1], manual)
    return manual["is_genuine"](secret, visit.headers, body or visit.body)


class Listener:
    def __init__(self, portal, website, name, events):
        self.portal, self.website, self.path = portal, website, f"/{name}"
        self.webhook = subscriptions.add_webhook(portal.admin, name=name, url=self.answer(OK), events=events)

    def answer(self, page):
        return self.website.serve(self.path, page)

    @property
    def visits(self):
        return [visit for visit in self.website.visits if visit.path == self.path]

    def heard(self):
        self.portal.run_jobs("find webhook events", "post to webhooks")
        return [json.loads(visit.body) for visit in self.visits]

    def types(self):
        return [event["type"].partition(".")[2] for event in self.heard()]

    def pause(self, is_paused):
        same = {name: getattr(self.webhook, name) for name in ("name", "url", "events")}
        subscriptions.change_webhook(self.portal.admin, self.webhook, is_paused=is_paused, **same)


@pytest.fixture
def listen(portal, website):
    return lambda name="board", events=Event.values: Listener(portal, website, name, events)


def test_a_system_hears_of_an_alert_from_sending_to_completion(portal, relay, listen, nurse):
    board, colleague = listen(), portal.person()
    warehouse = listen("warehouse", [Event.COMPLETED])
    alert = portal.send([nurse, colleague], responseOptions=["Yes", "No"])
    acknowledge(portal.recipient(alert, nurse), Via.LINK, answer=1)
    assert board.types() == ["sent", "acknowledged"]

    acknowledge(portal.recipient(alert, nurse), Via.LINK, answer=0)
    acknowledge(portal.recipient(alert, colleague), Via.SMS)

    sent, first, _, completed = [event["data"] for event in board.heard()]
    assert board.types() == ["sent", "acknowledged", "acknowledged", "completed"]
    assert (sent["alert"]["identifier"], sent["targeted"]) == (alert.identifier, 2)
    assert first["recipient"].items() >= {"email": nurse.email, "via": "link", "answerIndex": 1}.items()
    assert (completed["acknowledged"], completed["outstanding"]) == (2, 0)
    assert warehouse.types() == ["completed"]
    assert all(is_genuine(board.webhook.secret, visit) for visit in board.visits)
    assert not is_genuine(warehouse.webhook.secret, board.visits[0])
    assert not is_genuine(board.webhook.secret, board.visits[0], board.visits[0].body + b" ")


@pytest.mark.parametrize("sensitive", [True, False])
def test_no_words_of_an_alert_are_sent_or_queued(portal, listen, sender, nurse, sensitive):
    board = listen()
    words = dict.fromkeys(["title", "message", "dissemination", "programType", "sourceName"], "Ricin")
    alert = portal.release(nurse, by=sender, sensitive=sensitive, responseOptions=["Ricin here", "No ricin"], **words)
    record_confirmation(sender, portal.recipient(alert, nurse), "Spoke of ricin", 0)

    everything = f"{board.heard()} {list(Message.objects.values())}".lower()

    assert board.types() == ["sent", "acknowledged", "completed"]
    assert "ricin" not in everything
    assert (nurse.email in everything, "answerindex" in everything) == (not sensitive, not sensitive)


def test_the_past_is_not_told_but_the_end_of_what_is_under_way_is(portal, relay, clock, listen, nurse):
    portal.send(nurse, acknowledge=False)
    under_way = portal.send(nurse)
    board = listen()
    portal.send(nurse, acknowledge=False)
    newcomer = listen("newcomer", [Event.SENT])
    assert (board.types(), newcomer.types()) == (["sent"], [])
    assert board.types() == ["sent", "completed"]

    for rounds in (1, 2):
        clock.jump(days=2)
        portal.run()
        board.heard()
        ends = [event["data"] for event in board.heard() if event["data"]["alert"]["id"] == under_way.pk]
        assert [end["outstanding"] for end in ends] == [1] * rounds
        start_new_round(portal.admin, under_way)


def test_a_failed_message_is_retried_with_backoff_under_one_id(portal, clock, listen, nurse):
    board = listen(events=[Event.SENT])
    board.answer(DOWN)
    portal.release(nurse)
    for seconds, tries in [(0, 1), (4, 1), (1, 2), (9, 2), (1, 3), (19, 3)]:
        clock.jump(seconds=seconds)
        assert len(board.heard()) == tries

    board.answer(OK)
    clock.jump(seconds=1)
    assert len(board.heard()) == 4
    assert [is_genuine(board.webhook.secret, board.visits[-1]), Webhook.objects.get().failing_since] == [True, None]
    clock.jump(hours=2)
    assert len(board.heard()) == 4
    assert len({(visit.headers["webhook-id"], visit.body) for visit in board.visits}) == 1
    assert not is_genuine(board.webhook.secret, board.visits[-1])


def test_a_dead_address_is_spared_reported_once_given_up_and_can_be_retried(portal, clock, listen, nurse):
    board = listen(events=[Event.SENT])
    board.answer(DOWN)
    for _ in range(5):
        portal.release(nurse)
    assert len(board.heard()) == 2
    for _ in range(3):
        clock.jump(minutes=20)
        board.heard()
    assert Notice.objects.filter(subject="The webhook board is failing").count() == 1

    clock.jump(days=3)
    portal.run_jobs("tidy webhook messages")
    board.answer(OK)
    assert len(board.heard()) == 5
    assert subscriptions.retry_now(portal.admin, board.webhook) == 5
    assert len(board.heard()) == 10
    clock.jump(days=15)
    portal.run_jobs("tidy webhook messages")
    assert not Message.objects.exists()


def test_a_message_that_is_always_refused_lets_the_others_by(portal, website, clock, listen, nurse):
    board = listen(events=[Event.SENT])
    poison, *others = [portal.release(nurse).identifier for _ in range(3)]
    board.answer(lambda handler: DOWN if poison.encode() in website.visits[-1].body else OK)

    board.heard()

    assert [each.identifier for each in Message.objects.exclude(delivered_at=None).order_by("pk")] == others


def test_an_address_that_hangs_holds_up_no_other(portal, listen, nurse):
    stuck, board, seen = listen("a-stuck", [Event.SENT]), listen(events=[Event.SENT]), []
    stuck.answer(lambda handler: seen.append(eventually(lambda: len(board.visits) == 3, 8)) or OK)
    for _ in range(3):
        portal.release(nurse)

    board.heard()

    assert (seen, Message.objects.filter(delivered_at=None).count()) == ([True] * 3, 0)


def test_a_message_in_flight_at_a_crash_is_sent_after_its_lease(portal, clock, listen, nurse):
    board = listen(events=[Event.SENT])
    portal.release(nurse)
    events.collect()
    assert len(_claim()) == 1

    assert board.types() == []
    clock.jump(seconds=46)
    assert board.types() == ["sent"]


def test_a_paused_webhook_keeps_its_messages_and_can_still_be_tested(portal, listen, nurse):
    board = listen(events=[Event.SENT])
    board.pause(True)
    portal.release(nurse)
    subscriptions.send_test(portal.admin, board.webhook)
    assert board.types() == ["test"]

    board.pause(False)

    assert board.types() == ["test", "sent"]


def test_a_backlog_is_told_in_full_and_a_new_alert_goes_first(portal, listen, monkeypatch):
    monkeypatch.setattr(events, "BATCH", 2)
    board, people = listen(), [portal.person() for _ in range(5)]
    for row in portal.release(people).recipients.all():
        acknowledge(row, Via.LINK)
    portal.release(people)

    board.heard()

    assert board.types() == ["sent", "sent", *["acknowledged"] * 5, "completed"]


def test_an_entry_that_appears_below_the_bookmark_is_not_lost(portal, clock, listen, nurse):
    board = listen(events=[Event.SENT])
    portal.release(nurse)
    model = Entry.objects.get(action="alert.sent")
    for offset, told in [(3, 2), (1, 3)]:
        Entry.objects.create(**Entry.objects.values().get(pk=model.pk) | {"id": model.pk + offset})
        assert len(board.heard()) == told

    assert [gap.entry for gap in Gap.objects.all()] == [model.pk + 2]
    clock.jump(days=2)
    assert (len(board.heard()), Gap.objects.count()) == (3, 0)


@pytest.mark.skipif(not ON_POSTGRESQL, reason="SQLite has one writer at a time, so its ids commit in order")
def test_a_slow_transaction_that_commits_last_is_still_told(committed, portal, listen, nurse):
    board, written, may_commit = listen(events=[Event.SENT]), threading.Event(), threading.Event()

    def release_slowly():
        with transaction.atomic():
            portal.release(nurse, severity="Minor")
            written.set()
            may_commit.wait(60)
        connections.close_all()

    (slow := threading.Thread(target=release_slowly)).start()
    assert written.wait(60)
    portal.release(nurse)
    events.collect()
    may_commit.set()
    slow.join()

    assert [event["data"]["alert"]["severity"] for event in board.heard()] == ["Severe", "Minor"]


def test_several_engines_at_once_tell_each_event_once(committed, portal, listen, nurse):
    board = listen(events=[Event.SENT])
    for _ in range(4):
        portal.release(nurse)

    at_once(4, lambda _: (events.collect(), post_due()))

    assert board.types() == ["sent"] * 4


def test_sending_and_acknowledging_do_no_work_for_webhooks(portal, relay, listen, nurse):
    statements = []
    listen()
    with connection.execute_wrapper(lambda execute, sql, *rest: statements.append(sql) or execute(sql, *rest)):
        acknowledge(portal.recipient(portal.send(nurse), nurse), Via.LINK)

    assert statements and not [sql for sql in statements if "webhooks_" in sql]


def test_a_private_address_is_neither_accepted_nor_called_unless_allowed(portal, website, listen, settings, nurse):
    board = listen(events=[Event.SENT])
    settings.HAN_ALLOWED_PRIVATE_NETWORKS = []
    with pytest.raises(Invalid, match=r"url: 127\.0\.0\.1 is not on the public internet"):
        listen("another")
    portal.release(nurse)

    assert board.heard() == []
    assert "HAN_ALLOWED_PRIVATE_NETWORKS" in Message.objects.get().result


def test_a_redirect_is_a_failure_and_is_not_followed(portal, website, listen):
    board = listen()
    board.answer((307, {"Location": website.serve("/elsewhere", OK)}, b"Private page"))
    subscriptions.send_test(portal.admin, board.webhook)

    assert (board.types(), len(website.visits)) == (["test"], 1)
    tried = Message.objects.get()
    assert (tried.result, tried.delivered_at, tried.due_at) == (
        "It answered 307. Redirects are not followed.",
        None,
        None,
    )


def test_a_replaced_secret_also_signs_for_a_day(portal, clock, listen):
    board = listen()
    old = board.webhook.secret
    subscriptions.replace_secret(portal.admin, board.webhook)
    for hours, is_old_good in [(23, True), (2, False)]:
        clock.jump(hours=hours)
        subscriptions.send_test(portal.admin, board.webhook)
        board.heard()
        assert [is_genuine(secret, board.visits[-1]) for secret in (board.webhook.secret, old)] == [True, is_old_good]


def test_signatures_match_the_standards_published_example(clock):
    clock.jump(datetime.fromtimestamp(1614265330, UTC))
    webhook = Webhook(secret=signing.PREFIX + "MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw")

    headers = signing.headers(webhook, Message(key="msg_p5jXN8AQM9LWM0D4loKWxJek", body='{"test": 2432232314}'))

    assert headers["webhook-signature"] == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_only_an_agency_admin_keeps_webhooks_and_the_trail_holds_no_secret(portal, website, listen):
    board, county_admin = listen(), portal.person(rights=["admin"])
    for act in (
        subscriptions.send_test,
        subscriptions.replace_secret,
        subscriptions.retry_now,
        subscriptions.delete_webhook,
    ):
        with pytest.raises(NotAllowed):
            act(county_admin, board.webhook)
    with pytest.raises(NotAllowed):
        subscriptions.add_webhook(county_admin, name="Mine", url=website.url, events=Event.values)

    portal.client(portal.admin).post(f"/admin/webhooks/{board.webhook.pk}/delete/")

    trail = str(list(Entry.objects.filter(action__startswith="webhook.").values()))
    assert "webhook.deleted" in trail and not Webhook.objects.exists()
    assert board.webhook.secret not in trail and "/board" not in trail
