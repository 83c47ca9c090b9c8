"""The clock starts at 10 a.m. on Tuesday, March 2, 2027, in Texas."""

from datetime import UTC, date, datetime, time

import pytest
from django.urls import reverse

from alerts import files
from alerts.models import Alert
from audit.models import Entry
from directory.models import Person
from foundation.errors import Invalid, NotAllowed, Refusal
from tests.support.database import at_once
from workflow import send
from workflow.approval.enforcement import ApprovalNeeded
from workflow.approve import approve
from workflow.schedules.models import Lapse, Schedule
from workflow.schedules.recurrence import Plan
from workflow.schedules.scheduling import cancel_schedule, schedule_draft
from workflow.send_scheduled import send_due

pytestmark = pytest.mark.usefixtures("clock")
WEEKLY = {"repeat": "weekly"}


def at_noon(**changes):
    return Plan(**{"first_day": date(2027, 3, 2), "time_of_day": time(12), "time_zone": "America/Chicago"} | changes)


def sent():
    return list(Alert.objects.filter(released_at__isnull=False).order_by("pk"))


def after(clock, **length):
    clock.jump(**length)
    send_due()
    return sent()


def test_a_scheduled_alert_goes_once_at_its_time_to_the_audience_of_that_time(portal, desk, clock, relay):
    early = portal.person(roles=["Health Officer"])
    draft = desk.draft([], role=["Health Officer"])
    schedule_draft(desk.author, draft.pk, at_noon())
    with pytest.raises(Refusal, match="is scheduled"):
        send.send_draft(desk.author, draft.pk)
    assert after(clock, minutes=119, seconds=59) == []
    Person.objects.filter(pk=early.pk).update(is_active=False)
    successor = portal.person(roles=["Health Officer"])

    clock.jump(seconds=1)
    portal.run_jobs("schedules")
    portal.run_jobs("schedules")

    assert [mail.to for mail in relay.mails] == [successor.email]
    assert not Schedule.objects.exists()


def test_a_weekly_drill_keeps_its_hour_when_the_clocks_change_and_then_ends(desk, clock):
    draft = desk.draft(status="Exercise")
    files.store(draft, "script.txt", "text/plain", b"Act it out")
    schedule_draft(desk.author, draft.pk, at_noon(**WEEKLY, last_day=date(2027, 3, 16)))

    while schedule := Schedule.objects.first():
        clock.jump(schedule.next_at)
        send_due()

    drills = sent()
    assert [(drill.sent_at.day, drill.sent_at.hour) for drill in drills] == [(2, 18), (9, 18), (16, 17)]
    assert len({drill.identifier for drill in drills}) == 3
    assert {(d.status, d.attachments.get().name, d.recipients.get().person) for d in drills} == {
        ("Exercise", "script.txt", desk.nurse)
    }


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        (WEEKLY, "Only an exercise or test can repeat"),
        ({"time_of_day": time(9, 59)}, "has passed"),
        ({"time_zone": "../etc/passwd"}, "name of a time zone"),
        ({"repeat": "hourly"}, "Must be once, daily"),
        ({"first_day": date(9999, 12, 31)}, "within two years"),
        ({"first_day": date(2027, 3, 14), "time_of_day": time(2, 30)}, "clocks go forward"),
        (WEEKLY | {"last_day": date(2027, 3, 1)}, "before the first day"),
    ],
)
def test_a_plan_that_cannot_be_kept_is_refused(desk, changes, problem):
    with pytest.raises(Invalid, match=problem):
        schedule_draft(desk.author, desk.draft().pk, at_noon(**changes))

    assert not Schedule.objects.exists()


def test_a_drill_edited_into_an_actual_alert_never_goes(portal, desk, clock):
    draft = desk.draft(status="Exercise")
    schedule_draft(desk.author, draft.pk, at_noon(**WEEKLY))
    desk.edit(draft, status="Actual")
    assert "Edited: confirm the schedule" in portal.client(desk.author).get(reverse("alerts")).text
    with pytest.raises(Invalid, match="Only an exercise"):
        schedule_draft(desk.author, draft.pk, at_noon(**WEEKLY))

    assert after(clock, hours=2) == []
    assert "was edited" in Lapse.objects.get().why


def test_one_approval_covers_each_drill_until_an_edit(portal, desk, clock):
    desk.policy("all")
    draft = desk.draft(status="Test")
    for _ in range(2):
        schedule = schedule_draft(desk.author, draft.pk, at_noon(repeat="daily"), revision=draft.revision)
    assert len(desk.notices(desk.approver)) == 1
    assert "Every day, at 12:00 p.m." in portal.client(desk.approver).get(reverse("review", args=[draft.pk])).text
    approve(desk.approver, draft.pk, revision=schedule.revision)
    assert sent() == []
    after(clock, hours=2)
    assert [drill.approval.decided_by for drill in after(clock, days=1)] == [desk.approver] * 2

    desk.edit(draft)
    schedule = schedule_draft(desk.author, draft.pk, at_noon(repeat="daily"))
    assert len(after(clock, days=1)) == 2
    assert "has not been approved" in Lapse.objects.get().why

    approve(desk.approver, draft.pk, revision=schedule.revision)
    assert after(clock, days=1)[2].message == "Other words."


def test_an_approval_for_later_is_no_approval_for_another_time(desk):
    desk.policy("all")
    draft = desk.draft()
    first = schedule_draft(desk.author, draft.pk, at_noon())
    second = schedule_draft(desk.author, draft.pk, at_noon(time_of_day=time(11)))
    with pytest.raises(Refusal, match="has changed"):
        approve(desk.approver, draft.pk, revision=first.revision)
    approve(desk.approver, draft.pk, revision=second.revision)

    cancel_schedule(desk.author, draft.pk)

    with pytest.raises(ApprovalNeeded):
        send.send_draft(desk.author, draft.pk)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (lambda portal, desk: desk.author.grants.all().delete(), "do not have the right to send"),
        (lambda portal, desk: desk.approver.grants.all().delete(), "no longer an approver"),
        (lambda portal, desk: desk.nurse.assignments.all().delete(), "Nobody"),
        (lambda portal, desk: [portal.person(roles=["Health Officer"]) for _ in range(11)], "grown from 1 to 12"),
    ],
)
def test_rights_approval_and_audience_are_checked_at_the_time_of_sending(portal, desk, clock, change, why):
    desk.policy("all")
    desk.nurse = portal.person(roles=["Health Officer"])
    draft = desk.draft([], role=["Health Officer"])
    approve(desk.approver, draft.pk, revision=schedule_draft(desk.author, draft.pk, at_noon()).revision)
    change(portal, desk)

    assert after(clock, hours=2) == []

    assert why in Lapse.objects.get(kind="failed").why
    assert "was NOT sent" in desk.notices(desk.author)[-1]
    assert ("was NOT sent" in desk.notices(portal.admin)[-1]) == (not desk.author.grants.exists())


def test_a_policy_set_after_scheduling_applies(portal, desk, clock):
    schedule_draft(desk.author, desk.draft().pk, at_noon())
    desk.policy("actual")

    assert "Needs approval" in portal.client(desk.author).get(reverse("alerts")).text
    assert after(clock, hours=2) == []


def test_after_a_short_outage_it_goes_late(desk, clock):
    schedule_draft(desk.author, desk.draft().pk, at_noon())

    assert len(after(clock, hours=2, minutes=30)) == 1


def test_after_a_long_outage_it_is_shown_as_missed_and_can_be_sent_by_hand(portal, desk, clock):
    draft = desk.draft(sensitive=True, title="Ricin found")
    schedule_draft(desk.author, draft.pk, at_noon())

    assert after(clock, hours=2, minutes=31) == after(clock, days=1) == []

    [told] = desk.notices(desk.author)
    assert "Mar 2, 2027, 12:00 p.m. CST" in told
    colleague = portal.client(portal.person(rights=["send"]))
    home = colleague.get(reverse("alerts")).text
    assert "Missed: Sensitive alert" in home
    assert "Ricin" not in told + home
    assert "Missed" not in portal.client(portal.person(at="48201", rights=["send"])).get(reverse("alerts")).text
    send.send_draft(desk.author, draft.pk)
    assert "Missed" not in colleague.get(reverse("alerts")).text


def test_drills_missed_in_an_outage_do_not_pile_up(portal, desk, clock):
    schedule_draft(desk.author, desk.draft(status="Test").pk, at_noon(repeat="daily"))

    assert len(after(clock, days=3, hours=2, minutes=5)) == 1

    lapse = Lapse.objects.get()
    assert "3 sendings were missed" in lapse.why
    assert Schedule.objects.get().next_at == datetime(2027, 3, 6, 18, tzinfo=UTC)
    dismiss = reverse("dismiss_lapse", args=[lapse.pk])
    assert portal.client(portal.person(at="48201", rights=["send"])).post(dismiss).status_code == 403
    portal.client(desk.author).post(dismiss)
    assert not Lapse.objects.exists()


def test_a_crash_while_sending_loses_nothing_and_holds_back_no_other(desk, clock, monkeypatch):
    unlucky, other = desk.draft(), desk.draft()
    schedule_draft(desk.author, unlucky.pk, at_noon(time_of_day=time(11, 59)))
    schedule_draft(desk.author, other.pk, at_noon())
    release = send.release

    def release_and_crash(actor, alert):
        release(actor, alert)
        if alert == unlucky:
            raise OSError("The disk is full")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="disk"):
        patch.setattr(send, "release", release_and_crash)
        after(clock, hours=2)

    assert sent() == [other]
    assert after(clock, seconds=5) == [unlucky, other]


def test_a_colleague_can_call_it_off_and_a_stranger_cannot(portal, desk, clock):
    draft = desk.draft()
    schedule_draft(desk.author, draft.pk, at_noon())
    colleague = portal.person(rights=["send"])
    with pytest.raises(NotAllowed):
        cancel_schedule(portal.person(at="48201", rights=["send"]), draft.pk)
    with pytest.raises(NotAllowed):
        schedule_draft(colleague, draft.pk, at_noon(time_of_day=time(11)))

    cancel_schedule(colleague, draft.pk)

    assert f"{colleague.name} has cancelled" in desk.notices(desk.author)[0]
    assert after(clock, hours=2) == []


def test_a_scheduled_broadcast_is_confirmed_on_its_page(portal, desk, clock):
    draft = desk.draft([], broadcast=True)
    author, page = portal.client(desk.author), reverse("schedule", args=[draft.pk])
    typed = {"revision": draft.revision, "first_day": "2027-03-02", "time_of_day": "12:00"}
    typed["time_zone"] = "America/Denver"

    refused = author.post(page, typed).text
    assert "meant for everyone" in refused
    assert 'value="12:00"' in refused
    assert "12:00 p.m. MST" in author.post(page, typed | {"confirm_broadcast": "on"}, follow=True).text

    assert after(clock, hours=2) == []
    assert after(clock, hours=1) == [draft]


def test_several_schedulers_at_once_send_each_alert_once(committed, desk, clock):
    for _ in range(3):
        schedule_draft(desk.author, desk.draft().pk, at_noon())
        schedule_draft(desk.author, desk.draft(status="Test").pk, at_noon(**WEEKLY))
    schedule_draft(desk.author, desk.draft().pk, at_noon(time_of_day=time(11)))
    clock.jump(hours=2)

    assert at_once(4, lambda _: send_due()) == [None] * 4

    assert sorted(alert.status for alert in sent()) == ["Actual"] * 3 + ["Test"] * 3
    assert Entry.objects.filter(action="schedule.sent").count() == 6
    assert Lapse.objects.count() == len(desk.notices(desk.author)) == 1
