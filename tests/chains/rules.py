"""The state machine: each rule is one thing that someone does. After each, the checks judge what was shown."""

import functools
import traceback
from random import Random

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from tests.chains.checks import Checks
from tests.chains.model import (
    DEPUTIES,
    HARRIS,
    HOLD_MINUTES,
    NO,
    OFFICERS,
    OKLAHOMA,
    REGION,
    STATE,
    TEXTED,
    TRAVIS,
    YES,
    Audience,
    Model,
    Verdict,
    Version,
)
from tests.chains.report import Finding
from tests.chains.world import Refused

MOST_LIVE_CHAINS = 2
"""Few, so that many things happen to each."""
SEEDS = st.binary(min_size=8, max_size=8)
RULES = {}
"""Each rule's weight, and the condition under which it can be chosen."""


def step(weight, when):
    """Makes a method a rule, which can be chosen `when` there is something for it to act on."""

    def register(act):
        RULES[act.__name__] = weight, when
        return act

    return register


class ChainMachine(RuleBasedStateMachine):
    def __init__(self, world, report):
        super().__init__()
        self.world, self.report, self.model, self.story = world, report, Model(), []
        self.checks = Checks(world, self.model, self.judge)
        self.example, self.random, self.hears_from_partner = world.begin(), Random(0), False
        report.examples += 1

    def teardown(self):
        self.example.close()

    def judge(self, check, holds, problem):
        self.report.judge(check, holds, problem, self.story)

    @initialize(seed=SEEDS)
    def start(self, seed):
        self.random = Random(seed)
        self.hears_from_partner = self.one_in(3)
        if self.one_in(4):
            self.require_approval()

    @rule(seed=SEEDS)
    def take_a_step(self, seed):
        """Hypothesis has no weights, and gives each example only some of the rules. Here they must all meet."""
        self.random = Random(seed + self.random.randbytes(8))
        possible = {name: weight for name, (weight, when) in RULES.items() if when(self)}
        [name] = self.random.choices(list(possible), list(possible.values()))
        self.report.rules[name] += 1
        self.do(getattr(self, name))

    def do(self, act, *args, **kwargs):
        """One step: the act, and then the checks."""
        self.model.step += 1
        self.pass_time(1 / 60)
        try:
            act(*args, **kwargs)
            self.checks.after_step()
        except Finding:
            raise
        except Exception:
            self.judge("nothing_fails", False, traceback.format_exc(limit=-4))

    def pass_time(self, minutes):
        self.model.minutes += minutes
        self.world.clock.jump(minutes=minutes)

    # Choosing

    def pick(self, options):
        """One of the options. An option that is given twice is twice as likely."""
        return self.random.choice(list(options))

    def one_in(self, count):
        return self.random.randrange(count) == 0

    def pick_sender(self):
        """A sender, and the jurisdiction in whose name they send."""
        return self.pick([("sam", STATE), ("cory", TRAVIS), ("sam", TRAVIS)])

    def pick_audience(self, sender):
        model = self.model
        places = [(TRAVIS,), (STATE,), (HARRIS,), (TRAVIS, OKLAHOMA), *[(REGION,)] * model.has_region]
        named = [("ana", "ben"), ("cal", "dee", "ana", "eli"), ("ben",), ("eli", "fay"), (sender,), ("ana", "cory")]
        options = [Audience(places=each) for each in places]
        options += [Audience(names=each) for each in named if set(each) <= model.active]
        allowed = [each for each in options if model.may_address(sender, each)]
        return self.pick(options if self.one_in(10) else allowed)

    def pick_version(self, versions):
        """Usually one whose chain is not withdrawn."""
        live = [each for each in versions if not each.withdrawal]
        return self.pick(versions if not live or self.one_in(10) else live)

    def pick_follow_up(self, kind, among=None):
        parent = self.pick_version(among or self.ours)
        sender, sent_as = self.pick_sender() if self.one_in(3) else (parent.sender, parent.sent_as)
        version = Version(self.model.marker(), kind, sender, sent_as, parent=parent, chain=parent.chain)
        version.has_options = kind == "update" and parent.has_options
        if self.model.is_public(parent.chain):
            version.public = self.one_in(2)
        elif kind == "update":
            version.public, version.sensitive = self.pick([(False, False)] * 8 + [(True, False), (False, True)])
        return version

    @property
    def ours(self):
        return [each for each in self.model.sent if each.sender and each.kind != "withdrawal"]

    @property
    def has_live_chain(self):
        return any(not each.withdrawal for each in self.ours)

    @property
    def has_room(self):
        return sum(each is each.chain[0] and not each.withdrawal for each in self.ours) < MOST_LIVE_CHAINS

    @property
    def staff(self):
        return [name for name in OFFICERS | DEPUTIES if name in self.model.active]

    @property
    def answerable(self):
        model = self.model
        copies = [c for c in model.copies if c.version.kind != "withdrawal" and model.today([c.holder])]
        return [
            copy
            for copy in copies
            if model.today([copy.person])
            and copy.is_for_another == (model.current(copy.holder) != model.current(copy.person))
            and (not copy.version.may_be_sensitive or self.surely_reads(copy))
        ]

    def surely_reads(self, copy):
        """Alternates and merged entries may have only the notice of a sensitive version, which offers no answers."""
        is_merged = copy.person in {*self.model.merged_into, *self.model.merged_into.values()}
        return not (copy.is_for_another or is_merged) and copy.person in self.model.recipients(copy.version)

    @property
    def held(self):
        return [each for each in self.model.sent if each.due_at > self.model.minutes]

    # Sending

    def attempt(self, verdict, act):
        """Does something that may be refused. Returns whether it was carried out, and its result."""
        try:
            result, refusal = act(), None
        except Refused as error:
            result, refusal = None, str(error)
            self.story[-1] += f" (refused: {refusal[:160]})"
        self.checks.outcome(verdict, refusal)
        return refusal is None, result

    def require_approval(self):
        self.story.append("large alerts need approval")
        self.model.needs_approval = True
        self.world.require_approval_of_large_alerts()

    def submit(self, version, label, by_api=None):
        if by_api is None:
            by_api = not version.source and (version.keeps_title or self.one_in(2))
        self.story.append(f"{version.sender} as {version.sent_as} sends {describe(version)}{' by API' * by_api}")

        def by_draft():
            pk = self.world.save_draft(version)
            if version.kind == "update" or version.source:
                self.checks.preview(version, pk)
            return self.world.send_draft(version.sender, pk)

        act = functools.partial(self.world.send_by_api, version) if by_api else by_draft
        is_done, receipt = self.attempt(self.model.verdict(version), act)
        outcome = "refused" if not is_done else "sent" if receipt.identifier else "waits for approval"
        self.report.outcomes[f"{label}, {outcome}"] += 1
        if is_done:
            self.model.versions.append(version)
            version.id, version.identifier = receipt.id, receipt.identifier
            if receipt.identifier:
                self.model.release(version)
            else:
                version.sensitive |= any(each.sensitive for each in [*version.chain, *version.sources])
                self.model.waiting[version] = self.model.step
                self.story[-1] += " (waits for approval)"

    @step(8, lambda self: self.has_room)
    def send(self):
        kind = self.pick(["with options", "call-down", "sensitive", "public", "plain", "to a partner"])
        sender, sent_as = self.pick_sender()
        if kind in ("public", "to a partner") and not self.one_in(10):
            sender = "sam"
        audience = Audience((TRAVIS, OKLAHOMA)) if kind == "to a partner" else self.pick_audience(sender)
        version = Version(self.model.marker(), "alert", sender, sent_as, audience)
        version.sensitive, version.public = kind == "sensitive", kind == "public"
        version.has_options = kind in ("with options", "call-down") or self.one_in(3)
        version.call_down = self.pick([1, 1, 2]) if kind == "call-down" else 0
        self.submit(version, f"send {kind}")

    @step(5, lambda self: self.has_live_chain)
    def update(self):
        version = self.pick_follow_up("update")
        version.to = self.pick(["all", "chain"])
        self.submit(version, f"update to {version.to}")

    @step(6, lambda self: self.has_live_chain)
    def update_some(self):
        version = self.pick_follow_up("update")
        version.to = self.pick(["unanswered", "audience", *["answer"] * version.has_options])
        label = f"update to {version.to}"
        if version.to == "audience":
            version.to, version.audience = "all", self.pick_audience(version.sender)
        self.submit(version, label)

    @step(4, lambda self: self.has_live_chain and self.model.step - self.ours[-1].chain[0].step > 2)
    def withdraw(self):
        version = self.pick_follow_up("withdrawal")
        if self.one_in(3):
            version.audience = self.pick_audience(version.sender)
        else:
            version.keeps_title = self.one_in(2)
        self.submit(version, "withdraw with an audience" if version.audience else "withdraw")

    @step(4, lambda self: sum(bool(each.source) for each in self.model.sent) < 3 and self.has_live_chain)
    def forward_or_resend(self):
        source = self.pick_version([each for each in self.model.sent if each.kind != "withdrawal"])
        is_own = source.sender and not self.one_in(3)
        sender, sent_as = (source.sender, source.sent_as) if is_own else self.pick_sender()
        audience = self.pick_audience(sender) if self.one_in(2) else None
        version = Version(self.model.marker(), "alert", sender, sent_as, audience, source=source)
        version.has_options, version.notes = source.has_options, [*source.notes, self.model.marker("N")]
        self.submit(version, "forward" if audience else "resend")

    @step(20, lambda self: self.model.waiting)
    def approve(self):
        version = self.pick(self.model.waiting)
        asked_in = self.model.waiting.pop(version)
        self.story.append(f"{version} is approved")
        verdict = self.model.verdict(version)
        verdict.allow_refusal_if(self.model.step > asked_in + 1, "things may have changed since it was written")
        is_done, receipt = self.attempt(verdict, lambda: self.world.approve(version))
        self.report.outcomes[f"approve, {'sent' if is_done else 'refused'}"] += 1
        if is_done:
            version.identifier, version.was_approved = receipt.identifier, True
            self.model.release(version)

    @step(1, lambda self: any(self.model.is_public(each.chain) and not each.withdrawal for each in self.ours))
    def withdraw_public_version(self):
        version = self.pick(each for each in self.ours if self.model.is_public(each.chain) and not each.withdrawal)
        self.story.append(f"sam withdraws the public version of {version}")
        if self.attempt(Verdict(), lambda: self.world.withdraw_public_version(version))[0]:
            self.model.withdraw_publicly(version.chain)

    # The partner

    @step(10, lambda self: self.hears_from_partner and (self.model.in_transit or len(self.model.sent) < 8))
    def partner_sends(self):
        if not self.model.in_transit:
            self.write_partners_chain()
        in_transit = self.model.in_transit
        version = self.pick(in_transit) if self.one_in(3) else in_transit[0]
        self.arrive(version)

    def arrive(self, version):
        in_transit = self.model.in_transit
        self.story.append(f"the partner's {describe(version)} arrives")
        self.report.outcomes[f"partner's {version.kind}, {'in order' if version is in_transit[0] else 'early'}"] += 1
        in_transit.remove(version)
        is_done, receipt = self.attempt(Verdict(), lambda: self.world.post_as_partner(version))
        if is_done:
            version.id, version.identifier = receipt.id, receipt.identifier
            self.model.versions.append(version)
            self.model.arrive(version)
            if self.one_in(5):
                self.story[-1] += " twice"
                self.attempt(Verdict(), lambda: self.world.post_as_partner(version))

    def write_partners_chain(self):
        chain, written, sensitive = [], self.model.in_transit, self.one_in(4)
        for position, kind in enumerate(["alert", *["update"] * self.pick([1, 2]), "withdrawal"]):
            places = self.pick([(TRAVIS,), (STATE,), (HARRIS,), *[()] * (3 if position else 0)])
            version = Version(self.model.marker(), kind, None, chain=chain, position=position, sensitive=sensitive)
            version.audience = Audience(places) if places else None
            # Each names the first alert, so that the chain is known whichever of them have come.
            version.parent = written[0] if written else None
            version.is_held = self.one_in(2)
            written.append(version)
            self.world.write_as_partner(version)

    @step(8, lambda self: self.held)
    def review(self):
        self.release_held(self.pick(self.held), None if self.one_in(4) else self.model.marker("N"))

    def release_held(self, version, note):
        self.story.append(f"the reviewer releases {version}" + (f" with {note}" if note else ""))
        verdict = Verdict()
        verdict.allow_refusal_if(version.later or not version.is_held, "it may have been released already")
        if self.attempt(verdict, lambda: self.world.review(version, note))[0]:
            version.notes += [note] if note else []
            version.due_at = self.model.minutes

    # Answers and time

    @step(8, lambda self: self.answerable)
    def answer(self):
        self.give_answer(self.pick_copy(self.answerable))

    @step(6, lambda self: any(copy.is_for_another for copy in self.answerable))
    def answer_where_there_is_an_alternate(self):
        rows = {copy.row for copy in self.answerable if copy.is_for_another}
        self.give_answer(self.pick_copy([copy for copy in self.answerable if copy.row in rows]))

    def pick_copy(self, copies):
        """Usually of the latest version of a live chain, as that is what people answer."""
        latest = [copy for copy in copies if not copy.version.later]
        return self.pick(latest if latest and not self.one_in(3) else copies)

    def give_answer(self, copy, value=None, way=None):
        model, world, version = self.model, self.world, copy.version
        holder, value = model.current(copy.holder), (value or self.pick([YES, YES, NO])) if version.has_options else ""
        is_old_phone = copy.address in model.removed_phones
        ways = ["text"] * 2 * bool(copy.code) + ["link"] * 2 * (not is_old_phone)
        way = way or self.pick(ways + ["operator"] * (model.may_read("sam", version) or not value) or ["link"])
        by = "operator" if way == "operator" else "alternate" if copy.is_for_another else "self"
        is_removed = (way == "text" and is_old_phone) or (
            by == "alternate" and holder not in model.alternates[model.current(copy.person)]
        )
        self.story.append(f"{holder} answers {version} for {copy.person} with {value!r}, by {way}")
        self.report.outcomes[f"answer by {way}" + ", as an alternate" * (by == "alternate")] += 1
        before = world.answer_on_record(copy)
        if way == "text":
            world.answer_by_text(copy, value)
        elif way == "link":
            world.answer_by_link(copy, value, holder)
        else:
            verdict = Verdict()
            verdict.allow_refusal_if(version.withdrawal, "it is withdrawn")
            self.attempt(verdict, lambda: world.answer_by_operator(copy, value))
        self.checks.answer(copy, by, value, is_removed, before, world.answer_on_record(copy))

    @step(6, lambda self: self.has_live_chain or self.held or self.model.in_transit)
    def wait(self, minutes=None):
        minutes = minutes or self.pick([6, 6, HOLD_MINUTES + 1])
        self.story.append(f"{minutes} minutes pass")
        self.pass_time(minutes)

    @step(2, lambda self: self.model.sent)
    def look_at_lists_and_status_pages(self):
        self.story.append("everyone looks at their lists and status pages")
        self.checks.lists_and_status_pages()

    # The directory

    @step(2, lambda self: self.model.copies)
    def change_alternates(self):
        acting = [self.model.current(copy.person) for copy in self.model.copies if copy.is_for_another]
        name = self.pick([each for each in acting if each in self.staff] * 3 + self.staff)
        listed = self.pick([[], *([each] for each in self.staff if each != name and each in ("fay", "gus", "cal"))])
        self.set_alternates(name, listed)

    def set_alternates(self, name, listed):
        self.story.append(f"{name}'s alternates become {listed}")
        self.world.set_alternates(name, listed)
        self.model.alternates[name] = listed

    @step(2, lambda self: self.model.copies and len(self.model.merged_into) < 2)
    def merge(self):
        duplicate = self.pick(self.staff)
        self.merge_into(self.pick(name for name in self.staff if name != duplicate), duplicate)

    def merge_into(self, kept, duplicate):
        self.story.append(f"{duplicate} is merged into {kept}")
        self.world.merge(kept, duplicate)
        self.model.merge(kept, duplicate)

    @step(1, lambda self: self.model.copies and len(self.staff) + len(self.model.merged_into) == 7)
    def deactivate(self):
        name = self.pick(self.staff)
        self.story.append(f"{name} is deactivated")
        self.world.deactivate(name)
        self.model.active.remove(name)

    @property
    def with_one_phone(self):
        texted = {copy.holder for copy in self.model.copies if copy.code}
        return sorted(texted & set(TEXTED) & set(self.staff) - set(self.model.merged_into.values()))

    @step(1, lambda self: self.with_one_phone and not self.model.removed_phones)
    def replace_phone(self, name=None):
        name = name or self.pick(self.with_one_phone)
        self.story.append(f"{name} gets a new phone")
        self.model.removed_phones.add(self.world.replace_phone(name))

    @step(2, lambda self: self.model.has_region and "eli" in self.model.holders(*self.model.sent))
    def delete_place(self):
        self.story.append("the region is deleted")
        verdict = Verdict()
        verdict.allow_refusal_if(self.model.waiting, "a draft may name it")
        self.model.has_region = not self.attempt(verdict, self.world.delete_region)[0]

    @step(1, lambda self: any(each.sent_as == TRAVIS for each in self.ours))
    def change_reach(self):
        self.model.reach["cory"] ^= {HARRIS}
        is_allowed = HARRIS in self.model.reach["cory"]
        self.story.append(f"cory may {'now' if is_allowed else 'no longer'} send to {HARRIS}")
        self.world.let_send("cory", HARRIS, is_allowed)


def describe(version):
    flags = [
        name for name in ("sensitive", "public", "has_options", "keeps_title", "is_held") if getattr(version, name)
    ]
    parts = [
        f"{version.kind} {version}",
        version.parent and f"of {version.parent}",
        version.source and f"repeating {version.source}",
        f"to {version.audience or version.to}",
        version.call_down and f"calling down for {version.call_down}",
        flags and f"[{', '.join(flags)}]",
    ]
    return " ".join(filter(None, parts))
