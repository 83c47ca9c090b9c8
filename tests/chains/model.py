"""What should be true, worked out with sets of names. It imports nothing from the product.

The model is told what people did and what arrived. Where the rules leave room it gives two bounds: who must be sent a
version (`due`), and who may be (`addressed`).
"""

from dataclasses import dataclass, field

STATE, TRAVIS, HARRIS, REGION, OKLAHOMA = "48", "48453", "48201", "GULF", "40109"
COUNTIES = {STATE: {TRAVIS, HARRIS}, REGION: {HARRIS}, TRAVIS: {TRAVIS}, HARRIS: {HARRIS}, OKLAHOMA: set()}
OFFICERS = {"ana": TRAVIS, "ben": TRAVIS, "cal": TRAVIS, "dee": HARRIS, "eli": HARRIS}
DEPUTIES = {"fay": TRAVIS, "gus": HARRIS}
SENDERS = {"sam": STATE, "cory": TRAVIS}
HOMES = OFFICERS | DEPUTIES | SENDERS
TEXTED = ("ben", "eli", "gus")
"""They have only a phone. The others have only email."""
ALTERNATES = {"ana": ["fay"], "ben": ["gus"]}
REVIEWER = "admin"
OPTIONS = YES, NO = "Yes", "No"
LARGE_OVER = 3
HOLD_MINUTES = 20


@dataclass(frozen=True)
class Audience:
    """The health officers of some places, or people by name."""

    places: tuple[str, ...] = ()
    names: tuple[str, ...] = ()

    def __str__(self):
        return "+".join(self.places + self.names)


@dataclass(eq=False)
class Version:
    """An alert, an update or a withdrawal. Its words hold its marker, and a forward's hold its source's."""

    marker: str
    kind: str
    sender: str | None
    """None for the partner."""
    sent_as: str = STATE
    audience: Audience | None = None
    parent: "Version | None" = None
    to: str = "all"
    source: "Version | None" = None
    sensitive: bool = False
    public: bool = False
    has_options: bool = False
    call_down: int = 0
    keeps_title: bool = False
    is_held: bool = False
    came_unexplained: bool = False
    """A partner's update that came with no audience before its original, which may turn out to be sensitive."""
    notes: list[str] = field(default_factory=list)
    chain: list["Version"] = field(default_factory=list, repr=False)
    """The versions that are out, in their sender's order. All of them share this list."""
    position: int = 0

    id: int | None = None
    identifier: str = ""
    step: int | None = None
    """The step in which it was sent, or came from the partner."""
    was_approved: bool = False
    due_at: float = 0
    due: set[str] = field(default_factory=set)
    addressed: set[str] = field(default_factory=set)
    reach: set[str] = field(default_factory=set)
    is_due_to_partner: bool = False
    may_go_to_partner: bool = False
    partner_has_it: bool = False

    def __str__(self):
        return self.marker

    @property
    def words(self):
        return self.source.words if self.source else self.marker

    @property
    def earlier(self):
        return self.chain[: self.chain.index(self)] if self in self.chain else list(self.chain)

    @property
    def later(self):
        return self.chain[self.chain.index(self) + 1 :]

    @property
    def withdrawal(self):
        return next((each for each in self.chain if each.kind == "withdrawal"), None)

    @property
    def may_be_sensitive(self):
        return (
            self.sensitive
            or any(each.came_unexplained for each in self.chain)
            or (bool(self.source) and self.source.may_be_sensitive)
        )

    @property
    def sources(self):
        """What it repeats, the nearest first."""
        return [self.source, *self.source.sources] if self.source else []


@dataclass(eq=False)
class Copy:
    """A version as it first came to one address, for its owner or for someone whose alternate they are."""

    version: Version
    holder: str
    person: str
    is_for_another: bool
    address: str
    step: int
    path: str
    row: int
    code: str | None


@dataclass(frozen=True)
class Answer:
    version: Version
    person: str
    by: str
    """One of "self", "operator" and "alternate"."""
    value: str


@dataclass
class Verdict:
    """Why an act must be refused, and why it may be. With neither, it must be carried out."""

    must: list[str] = field(default_factory=list)
    may: list[str] = field(default_factory=list)

    def refuse_if(self, condition, why):
        self.must += [why] if condition else []

    def allow_refusal_if(self, condition, why):
        self.may += [why] if condition else []


class Model:
    def __init__(self):
        self.step, self.minutes = 0, 0.0
        self.places = {name: {home} for name, home in HOMES.items()}
        self.officer_in = {name: {OFFICERS[name]} if name in OFFICERS else set() for name in HOMES}
        self.alternates = {name: list(ALTERNATES.get(name, [])) for name in HOMES}
        self.active = set(HOMES)
        self.merged_into = {}
        self.removed_phones = set()
        self.reach = {"sam": {STATE, TRAVIS, HARRIS, REGION, OKLAHOMA}, "cory": {TRAVIS}}
        self.has_region = True
        self.needs_approval = False
        self.versions = []
        self.waiting = {}
        """Drafts that wait for approval, with the step in which it was asked for."""
        self.in_transit = []
        self.copies = []
        self.answers = []
        self.publicly_withdrawn = set()
        self._markers = 0

    def marker(self, prefix="V"):
        self._markers += 1
        return f"{prefix}{self._markers}X"

    # The directory

    def current(self, name):
        return self.current(self.merged_into[name]) if name in self.merged_into else name

    def today(self, names):
        """The active entries that these people have now."""
        return {self.current(name) for name in names} & self.active

    def merge(self, kept, duplicate):
        self.merged_into[duplicate] = kept
        self.active.remove(duplicate)
        self.places[kept] |= self.places[duplicate]
        self.officer_in[kept] |= self.officer_in[duplicate]
        self.alternates[kept] += self.alternates[duplicate]
        for name, listed in self.alternates.items():
            self.alternates[name] = [each for each in dict.fromkeys(map(self.current, listed)) if each != name]

    def people_in(self, audience):
        if audience is None:
            return set()
        counties = {county for place in audience.places for county in COUNTIES[place]}
        return {name for name in self.active if self.officer_in[name] & counties or name in audience.names}

    def within_reach(self, sender):
        return {name for name in HOMES if self.places[name] & (self.reach[sender] | {STATE})}

    def may_address(self, sender, audience):
        return set(audience.places) <= self.reach[sender] and set(audience.names) <= self.within_reach(sender)

    # Who has had what

    @property
    def sent(self):
        return [version for version in self.versions if version.step is not None]

    def copies_of(self, *versions):
        return [copy for copy in self.copies if copy.version in versions]

    def holders(self, *versions):
        """Everyone to whom any of these came, for themselves or for another."""
        return {copy.holder for copy in self.copies_of(*versions)}

    def recipients(self, *versions):
        """The holders for whom one of these was meant, which leaves out alternates."""
        own = [copy for copy in self.copies_of(*versions) if not copy.is_for_another]
        return {c.holder for c in own if self.current(c.holder) in map(self.current, c.version.addressed)}

    def updates_sent_to(self, name, version):
        """The updates after this version that the person has had for themselves."""
        own = [copy for copy in self.copies_of(*version.later) if not copy.is_for_another]
        return [c for c in own if c.version.kind == "update" and self.current(c.holder) == self.current(name)]

    def may_read(self, name, version):
        if not version.sensitive or name == version.sender:
            return True
        if version.kind == "withdrawal":
            had_words = any(self._had_words(name, each) for each in version.earlier)
            return had_words or name in self.people_in(version.audience)
        return self._had_words(name, version)

    def _had_words(self, name, version):
        if version.sensitive:
            return name in self.recipients(version)
        return name in self.today(self.holders(version))

    def secrets_from(self, name):
        """The markers that this person may not be shown. With no name, those that no open channel may carry."""
        known, secret = set(), set()
        for version in self.versions:
            is_open = not version.sensitive or (name and self.may_read(name, version))
            (known if is_open else secret).update([version.words, *version.notes])
        return secret - known

    def answers_of(self, name, versions):
        return [a for a in self.answers if a.version in versions and self.current(a.person) == self.current(name)]

    def is_filled(self, call_down):
        """Whether enough people on the list have said yes, on any version, and have said nothing else since."""
        yeses = 0
        for name in call_down.addressed & self.active - set(self.merged_into.values()):
            given = self.answers_of(name, call_down.chain)
            counted = [answer for answer in given if answer.by != "alternate"] or given
            yeses += bool(counted) and counted[-1].value == YES and name in self.recipients(call_down)
        return yeses >= call_down.call_down

    # What an act should lead to

    def verdict(self, version):
        """Whether sending this now should be refused."""
        verdict, sender, audience = Verdict(), version.sender, version.audience
        verdict.refuse_if(version.sent_as not in self.reach[sender], "it is in the name of another jurisdiction")
        verdict.refuse_if(version.public and sender != "sam", "its sender may not publish")
        verdict.refuse_if(version.public and self._is_sensitive(version), "it is sensitive and public")
        if audience:
            verdict.refuse_if(not self.may_address(sender, audience), "its audience is beyond its sender's reach")
            verdict.allow_refusal_if(REGION in audience.places and not self.has_region, "its place is deleted")
            verdict.allow_refusal_if(not set(audience.names) <= self.active, "it names someone who has left")
            counties = {county for place in audience.places for county in COUNTIES[place]}
            is_elsewhere = audience.places and not counties & COUNTIES[version.sent_as]
            verdict.allow_refusal_if(version.public and is_elsewhere, "it is public for none of its sender's places")
        if version.parent:
            self._judge_follow_up(version, verdict)
        if version.source:
            self._judge_forward(version, verdict)
        verdict.allow_refusal_if(not self._bounds(version)[0], "it may reach nobody")
        return verdict

    def _judge_follow_up(self, version, verdict):
        sender, chain = version.sender, version.chain
        verdict.refuse_if(version.withdrawal, "the chain is withdrawn")
        if version.kind == "withdrawal":
            changed = chain
            verdict.allow_refusal_if(version.public and not self.is_public(chain), "nothing of it is public")
            is_untitled = version.keeps_title and not self.may_read(sender, version.parent)
            verdict.allow_refusal_if(is_untitled, "its sender may not read the title that it would keep")
        else:
            due = self._bounds(version)[0]
            changed = [each for each in chain if due & self.today(self.recipients(each))]
            verdict.allow_refusal_if(not all(self.may_read(sender, each) for each in chain), "it cannot be read")
        verdict.refuse_if(
            any(self._is_beyond(sender, each) for each in changed), "it changes what its sender could not have sent"
        )
        verdict.allow_refusal_if(any(self._may_be_beyond(sender, each) for each in chain), "part is beyond its sender")

    def _judge_forward(self, version, verdict):
        sender, source = version.sender, version.source
        verdict.refuse_if(any(each.withdrawal for each in version.sources), "what it repeats is withdrawn")
        verdict.refuse_if(not self.may_read(sender, source), "its sender may not read what it repeats")
        verdict.allow_refusal_if(any(each.later for each in version.sources), "what it repeats has been updated")
        verdict.allow_refusal_if(source.sent_as not in self.reach[sender], "its sender may not know of it")
        verdict.allow_refusal_if(source.may_be_sensitive and not source.sensitive, "it may be treated as sensitive")
        verdict.allow_refusal_if(source.sender is None and not self.holders(source), "it may still be held")
        if not version.audience:
            verdict.refuse_if(source.sender is None, "a partner's alert has no audience of ours")
            audiences = [each.audience for each in [*source.chain, *source.sources] if each.audience]
            has_gone = any(
                (REGION in each.places and not self.has_region) or not set(each.names) <= self.active
                for each in audiences
            )
            verdict.allow_refusal_if(has_gone, "part of its audience has gone")
            verdict.allow_refusal_if(any(self._may_be_beyond(sender, each) for each in source.chain), "it went further")

    def _is_beyond(self, sender, version):
        return (
            version.sent_as not in self.reach[sender]
            or not self.today(self.recipients(version)) <= self.within_reach(sender)
            or (version.partner_has_it and OKLAHOMA not in self.reach[sender])
        )

    def _may_be_beyond(self, sender, version):
        return (
            self._is_beyond(sender, version)
            or not version.addressed <= self.within_reach(sender)
            or (version.audience and not self.may_address(sender, version.audience))
            or (version.public and sender != "sam")
            or (not version.audience and version.source and self._may_be_beyond(sender, version.source))
        )

    def _is_sensitive(self, version):
        return any(each.sensitive for each in [version, *version.chain, *version.sources])

    def is_public(self, chain):
        return any(each.public and each not in self.publicly_withdrawn for each in chain)

    def withdraw_publicly(self, chain):
        self.publicly_withdrawn.update(chain)

    def _bounds(self, version):
        """Who must be sent it, and for whom it may be meant."""
        chosen, earlier = self.people_in(version.audience), version.earlier
        if version.kind == "withdrawal":
            return self.today(self.holders(*earlier)) | chosen, self.today(self.recipients(*earlier)) | chosen
        if version.audience:
            if version.call_down:
                in_order = [name for name in version.audience.names or sorted(chosen) if name in chosen]
                return set(in_order[: version.call_down]), chosen
            return chosen, chosen
        basis = earlier if version.to == "chain" else [version.parent or version.source]
        had = self.recipients(*basis)
        # A merge opens nothing sensitive, so the entry that was kept need not be sent it.
        due = had & self.active if self._is_sensitive(version) else self.today(had)
        addressed = self.today(name for each in basis for name in each.addressed)
        if version.source:
            # A resend reads the audience again, in today's directory.
            due, addressed = had & self.active, addressed | self._named_again(version.source)
            if self._is_sensitive(version.source):
                # An entry that was kept in a merge may have had only the notice, and a resend opens nothing.
                due -= set(self.merged_into.values())
        elif version.to == "unanswered":
            due = {name for name in due if not self.answers_of(name, earlier)}
            addressed -= {a.person for a in self.answers if a.version in basis} - set(self.merged_into.values())
        elif version.to == "answer":
            said = {name: {answer.value for answer in self.answers_of(name, earlier)} for name in addressed | due}
            due = {name for name in due if said[name] == {YES} and self.answers_of(name, basis)}
            addressed = {name for name in addressed if YES in said[name]}
        return due & self.within_reach(version.sender), addressed

    def _named_again(self, version):
        if version.audience:
            return self.people_in(version.audience)
        return self._named_again(version.source) if version.source else set()

    def keep_an_earlier_version(self, update):
        """The least and the most people whom an update leaves with older words."""
        due, addressed = self._bounds(update)
        return (
            len(self.recipients(*update.chain) & self.active - addressed - self.today(self._alternates_in(update))),
            len(self.today(self.holders(*update.chain)) - due),
        )

    def _alternates_in(self, version):
        return {copy.holder for copy in self.copies_of(*version.chain) if copy.is_for_another}

    def release(self, version):
        """One of our versions has gone out."""
        version.due, version.addressed = self._bounds(version)
        version.sensitive = self._is_sensitive(version)
        version.reach = set(self.reach[version.sender])
        is_named = bool(version.audience) and OKLAHOMA in version.audience.places
        if version.kind == "withdrawal" or version.to == "chain":
            basis = version.earlier
        else:
            basis = [] if version.audience else [version.parent or version.source]
        is_inherited = any(each.partner_has_it for each in basis)
        is_from_partner = any(each.sender is None for each in version.sources)
        version.may_go_to_partner = (is_named or is_inherited) and OKLAHOMA in version.reach
        version.is_due_to_partner = (
            version.may_go_to_partner
            and version.to in ("all", "chain")
            and not (version.call_down or is_from_partner or (version.source and not is_named))
        )
        version.step, version.due_at = self.step, self.minutes
        version.chain.append(version)

    def arrive(self, version):
        """One of the partner's versions has come, perhaps before those that it follows."""
        version.chain.append(version)
        version.chain.sort(key=lambda each: each.position)
        version.came_unexplained = version.kind == "update" and not version.audience and version.chain[0].position > 0
        may_wait = version.kind != "withdrawal" and (version.is_held or any(each.notes for each in version.chain))
        version.step, version.due_at = self.step, self.minutes + (HOLD_MINUTES if may_wait else 0)
        if version.kind == "withdrawal":
            version.due = self.today(self.holders(*version.earlier))
        elif version.audience:
            version.due = self.people_in(version.audience)
        else:
            had = self.recipients(*version.earlier)
            version.due = had & self.active if version.may_be_sensitive else self.today(had)
        self.readdress(version.chain)

    def readdress(self, chain):
        """A partner's version with no audience is for whomever the earlier ones are for, whenever those come."""
        for version in chain:
            version.addressed |= self.people_in(version.audience)
            if not version.audience or version.kind == "withdrawal":
                version.addressed.update(*(each.addressed for each in version.earlier))
