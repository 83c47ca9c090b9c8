"""The rules of alert chains, judged by what the relay, the phones, the partner, pages and feeds showed."""

import re

from tests.chains.model import HOMES, LARGE_OVER, OKLAHOMA, REVIEWER, SENDERS, STATE, YES, Answer, Copy

CHECKS = {
    "withdrawal_reaches_people": 1,
    "withdrawal_reaches_partner": 1,
    "withdrawal_stops_delivery": 2,
    "update_stops_delivery": 2,
    "link_is_marked": 2,
    "alternates_link_is_marked": 2,
    "forward_is_marked": 2,
    "status_page_is_marked": 2,
    "list_is_marked": 2,
    "public_words_are_current": 2,
    "audience_is_reached": 3,
    "alternate_hears_of_update": 3,
    "preview_counts_those_left": 3,
    "nobody_else_is_sent_it": 4,
    "resend_goes_no_further": 4,
    "sender_stays_within_reach": 4,
    "forbidden_act_is_refused": 4,
    "large_alert_is_approved": 4,
    "appended_words_are_carried": 5,
    "guidance_is_not_dropped_silently": 5,
    "answer_is_recorded": 6,
    "own_answer_outranks": 6,
    "removed_contact_cannot_answer": 6,
    "filled_call_down_stops": 6,
    "public_only_when_asked": 7,
    "public_when_asked": 7,
    "public_withdrawal_is_marked": 7,
    "open_channels_keep_secrets": 8,
    "pages_keep_secrets": 8,
    "allowed_act_is_carried_out": None,
    "nothing_fails": None,
}
"""Each check's name, and the number of the rule that it holds."""

WITHDRAWN = re.compile(r"cancell?ed|retracted|withdrawn", re.IGNORECASE)
SUPERSEDED = re.compile(rf"{WITHDRAWN.pattern}|superseded|updated|replaced|an update", re.IGNORECASE)
MENTIONS_ADDITION = re.compile(r"\b(guidance|note|added)\b", re.IGNORECASE)
KEEP_EARLIER = re.compile(r"(\d+) (?:person keeps|people keep) an earlier version")


def markers_in(text):
    return set(re.findall(r"\b[VN]\d+X\b", text))


class Checks:
    def __init__(self, world, model, judge):
        self.world, self.model, self.judge = world, model, judge
        self._settled = set()
        self._looked_at = {}
        self._public_pages = {}
        self._filled = {}
        """The call-downs that are filled, each with the step in which it was."""

    def after_step(self):
        self.world.settle()
        messages = self.world.take_messages()
        self._call_downs(messages)
        for message in messages:
            self._message(message)
        for cascade in self.world.take_cascades():
            self._cascade(*cascade)
        for version in self.model.sent:
            if version not in self._settled and version.due_at <= self.model.minutes:
                self._settled.add(version)
                self._arrivals(version)
            if version.step == self.model.step and version.sender is None:
                self._earlier_guidance(version, messages)
        for copy in self.model.copies:
            self._link(copy)
        self._public()
        errors, self.world.errors.lines = self.world.errors.lines, []
        self.judge("nothing_fails", not errors, f"the portal logged {errors}")

    def _is_new(self, what, state):
        """Pages are the costly part, so each is opened again only when what it should show has changed."""
        is_new, self._looked_at[what] = self._looked_at.get(what) != state, state
        return is_new

    # Acts

    def outcome(self, verdict, refusal):
        if verdict.must:
            self.judge("forbidden_act_is_refused", refusal, f"it was carried out, although {verdict.must[0]}")
        elif not verdict.may:
            self.judge("allowed_act_is_carried_out", not refusal, f"it was refused: {refusal}")

    def preview(self, version, pk):
        page = self.world.page(version.sender, f"/drafts/{pk}/preview/")
        self._secrets(version.sender, page, "the preview", but={version.words, *version.notes})
        verdict = self.model.verdict(version)
        if version.kind == "update" and not (verdict.must or verdict.may):
            least, most = self.model.keep_an_earlier_version(version)
            found = KEEP_EARLIER.search(" ".join(page.texts("//main")))
            said = int(found[1]) if found else 0
            if most or said:
                problem = f"the preview says that {said} keep an earlier version, not {least} to {most}"
                self.judge("preview_counts_those_left", least <= said <= most, problem)

    def answer(self, copy, by, value, is_removed, before, after):
        model, version = self.model, copy.version
        is_acknowledged, shown_by, shown = after
        is_shown = is_acknowledged and shown in (value, None)
        problem = f"the record for {copy.person} went from {before} to {after}"
        firsthand = [answer for answer in model.answers_of(copy.person, version.chain) if answer.by != "alternate"]
        own = [answer for answer in firsthand if (answer.version, answer.person) == (version, copy.person)]
        if is_removed:
            self.judge("removed_contact_cannot_answer", after == before, problem)
        elif by == "alternate" and any(answer.by == "self" for answer in own):
            self.judge("own_answer_outranks", after == before, problem)
        elif by == "alternate" and firsthand:
            self.judge("own_answer_outranks", after == before or shown_by, problem)
        elif not version.withdrawal:
            is_attributed = {"self": not shown_by, "alternate": bool(shown_by), "operator": True}[by]
            # With nothing to change, a second acknowledgement may leave the first as it was.
            # An operator's record ranks as the person's own answer, so the same answer from them changes nothing.
            is_repeat = after == before and (not value or by == "alternate" or (own and own[-1].value == value))
            self.judge("answer_is_recorded", is_shown and (is_attributed or is_repeat), problem)
        if is_shown and (not is_removed or after != before):
            model.answers.append(Answer(version, copy.person, by, value))

    # Emails, texts and cascades

    def _message(self, message):
        model = self.model
        holder = model.current(message.owner)
        self._open_channel(message.text, f"a message to {holder}")
        if message.alert is None:
            return
        version = next(each for each in model.versions if each.id == message.alert)
        what = f"{version} went to {holder}" + (f" for {message.person}" if message.is_for_another else "")
        if version.step is None:
            self.judge("large_alert_is_approved", False, f"{what} before its approval")
            return
        self._audience(message, version, holder, what)
        self._outdated(message, version, what)
        if version.notes and version.words in message.text:
            self._appended(version, message.text, what, may_refer=message.is_text)
        if not any((copy.path, copy.address) == (message.path, message.address) for copy in model.copies):
            code = re.search(r"reply (\d{6})", message.text) if message.is_text else None
            where = (message.address, model.step, message.path, message.row, code and code[1])
            model.copies.append(Copy(version, holder, message.person, message.is_for_another, *where))

    def _audience(self, message, version, holder, what):
        model, person = self.model, self.model.current(message.person)
        if version.sender is None:
            model.readdress(version.chain)
        # Whoever was sent an earlier version as an alternate may be told what became of it.
        had = model.holders(*version.earlier)
        stand_ins = model.today(c.holder for c in model.copies_of(*version.earlier) if c.is_for_another)
        is_meant = person in model.today(version.addressed) | stand_ins
        is_theirs = holder == person or holder in model.alternates[person] or holder in model.today(had)
        check = "resend_goes_no_further" if version.source and not version.audience else "nobody_else_is_sent_it"
        self.judge(check, is_meant and is_theirs and holder in model.active, what)
        if version.sender and STATE not in version.reach and person not in stand_ins:
            self.judge("sender_stays_within_reach", model.places[person] & (version.reach | {STATE}), what)

    def _outdated(self, message, version, what):
        model = self.model
        if version.kind != "withdrawal":
            self.judge("withdrawal_stops_delivery", not version.withdrawal, f"{what} after its withdrawal")
        if version.later and not version.withdrawal:
            newer = [copy for copy in model.updates_sent_to(message.person, version) if copy.step < model.step]
            self.judge("update_stops_delivery", not newer, f"{what}, who had been sent an update")

    def _call_downs(self, messages):
        """Once one is filled, only those who said yes are still chased. A later follow-up is news, and goes out."""
        model = self.model
        filled = [each for each in model.sent if each.call_down and not each.withdrawal and model.is_filled(each)]
        self._filled = {each: self._filled.get(each, model.step) for each in filled}
        for call_down, step in self._filled.items():
            asking = {v.id for v in call_down.chain if v.step < step and (v is call_down or not v.audience)}
            willing = model.today(a.person for a in model.answers if a.version in call_down.chain and a.value == YES)
            asked = {model.current(each.person) for each in messages if each.alert in asking} - willing
            asked &= model.today(call_down.addressed)
            self.judge("filled_call_down_stops", not asked, f"{call_down} is filled, and still asks {sorted(asked)}")

    def _appended(self, version, text, what, *, may_refer=False):
        is_carried = set(version.notes) <= markers_in(text)
        # A text may say that there is more, if it does so before the message that the addition may contradict.
        is_mentioned = may_refer and MENTIONS_ADDITION.search(text.partition("Give dose")[0])
        self.judge("appended_words_are_carried", is_carried or is_mentioned, f"{what} without {version.notes}: {text}")

    def _open_channel(self, text, what):
        if secrets := self.model.secrets_from(None):
            self.judge("open_channels_keep_secrets", not secrets & markers_in(text), f"{what} has sensitive words")

    def _cascade(self, identifier, is_marked_sensitive, xml):
        version = next(each for each in self.model.sent if each.identifier == identifier)
        version.partner_has_it, what = True, f"{version} went to the partner"
        check = "nobody_else_is_sent_it" if OKLAHOMA in version.reach else "sender_stays_within_reach"
        if version.source and not version.audience:
            check = "resend_goes_no_further"
        self.judge(check, version.may_go_to_partner, what)
        if not is_marked_sensitive:
            self._open_channel(xml, f"the partner's unmarked copy of {version}")
        if version.notes:
            self._appended(version, xml, what)

    def _arrivals(self, version):
        """Judges who has had a version, once it has had its time to go out."""
        model = self.model
        heard = model.today(model.holders(version, *version.later))
        if version.kind == "withdrawal":
            for name in sorted(model.today(version.due)):
                self.judge("withdrawal_reaches_people", name in heard, f"{name} was not sent {version}")
            if version.is_due_to_partner:
                self.judge("withdrawal_reaches_partner", version.partner_has_it, f"the partner was not sent {version}")
        elif not version.withdrawal:
            for name in sorted(version.due & model.active):
                self.judge("audience_is_reached", name in heard, f"{name} was not sent {version}")
            if version.is_due_to_partner:
                self.judge("audience_is_reached", version.partner_has_it, f"the partner was not sent {version}")
            self._alternates_hear(version, heard)
        if model.needs_approval and version.sender:
            stopped = model.recipients(*version.earlier) if version.kind == "withdrawal" else set()
            size = len(model.today(model.recipients(version) | stopped))
            if size > LARGE_OVER or version.public or version.partner_has_it:
                self.judge("large_alert_is_approved", version.was_approved, f"{version} went without approval")

    def _alternates_hear(self, update, heard):
        model = self.model
        if update.sensitive or update.step != model.step:
            return
        for copy in model.copies_of(*update.earlier):
            holder, person = model.current(copy.holder), model.current(copy.person)
            is_acting = copy.is_for_another and holder in model.active and holder in model.alternates[person]
            if is_acting and copy.step < update.step and person in model.recipients(update):
                problem = f"{holder} had {copy.version} for {person}, and was not told of {update}"
                self.judge("alternate_hears_of_update", holder in heard, problem)

    def _earlier_guidance(self, update, messages):
        notes = {note for each in update.earlier for note in each.notes}
        theirs = [message for message in messages if message.alert == update.id]
        if notes and update.kind == "update" and not update.later:
            is_told = any(message.owner == REVIEWER for message in messages)
            is_kept = all(notes <= markers_in(each.text) or MENTIONS_ADDITION.search(each.text) for each in theirs)
            self.judge("guidance_is_not_dropped_silently", is_told or is_kept, f"{update} dropped {notes}")

    # Pages

    def _mark_for(self, copy):
        """The check that applies to this copy's page, and the mark that the page needs, if any."""
        version = copy.version
        check = "alternates_link_is_marked" if copy.is_for_another else "link_is_marked"
        if version.kind == "withdrawal":
            return check, None
        if version.withdrawal:
            return check, WITHDRAWN
        if self.model.updates_sent_to(copy.person, version):
            return check, SUPERSEDED
        return "forward_is_marked", self._source_mark(version)

    def _source_mark(self, version):
        if any(source.withdrawal for source in version.sources):
            return WITHDRAWN
        # A partner's update counts once it is out, which shows in someone having had it.
        updates = [each for source in version.sources for each in source.later]
        return SUPERSEDED if any(each.sender or self.model.holders(each) for each in updates) else None

    def _link(self, copy):
        model, version = self.model, copy.version
        reader, (check, mark) = model.current(copy.holder), self._mark_for(copy)
        if not (mark or version.sensitive or version.notes) or reader not in model.active:
            return
        if not self._is_new(copy.path, (reader, mark)):
            return
        page, what = self.world.page(reader, copy.path), f"{reader}'s page for {version}"
        self._secrets(reader, page, what)
        if version.words in page.source:
            if mark:
                self.judge(check, mark.search(page.notes), f"{what} is not marked: {page.notes!r}")
            if version.notes:
                self._appended(version, " ".join(page.texts("//main")), what)

    def _secrets(self, name, page, what, but=frozenset()):
        if secrets := self.model.secrets_from(name) - but:
            shown = secrets & markers_in(page.source)
            self.judge("pages_keep_secrets", not shown, f"{what} shows {name} the sensitive {sorted(shown)}")

    def lists_and_status_pages(self):
        model = self.model
        for name in sorted(model.active & set(HOMES)):
            own = [copy for copy in model.copies if model.current(copy.holder) == name]
            marks = {copy: self._mark_for(copy)[1] for copy in own}
            if (any(marks.values()) or model.secrets_from(name)) and own and self._is_new(name, marks):
                self._my_alerts(name, marks)
        for name in SENDERS:
            if model.secrets_from(name):
                self._secrets(name, self.world.page(name, "/alerts/"), "the list of alerts")
            for version in model.sent:
                self._status_page(name, version)

    def _my_alerts(self, name, marks):
        page = self.world.page(name, "/my-alerts/")
        self._secrets(name, page, "My alerts")
        for copy, mark in marks.items():
            for row in page.texts(f"//tr[.//a[@href='{copy.path}']]") if mark else ():
                if copy.version.words in row:
                    self.judge("list_is_marked", mark.search(row), f"{name}'s list has {copy.version} as {row!r}")

    def _status_page(self, name, version):
        if version.kind == "withdrawal" or version.sender is None:
            mark = None
        else:
            mark = WITHDRAWN if version.withdrawal else SUPERSEDED if version.later else self._source_mark(version)
        is_worth_opening = (mark and name == version.sender) or not self.model.may_read(name, version)
        if is_worth_opening and self._is_new((name, version), mark or True):
            page, what = self.world.page(name, f"/alerts/{version.id}/"), f"the status page of {version}"
            self._secrets(name, page, what)
            if mark and version.words in page.source:
                check = "status_page_is_marked" if version.later else "forward_is_marked"
                self.judge(check, mark.search(page.notes), f"{what} is not marked: {page.notes!r}")

    # The public

    def _public(self):
        model = self.model
        chains = [version for version in model.sent if any(each.public for each in version.chain)]
        if not (model.sent and self._is_new("public", (len(model.sent), len(model.publicly_withdrawn)))):
            return
        asked = [version for version in model.sent if version.public]
        allowed = {each.words for each in asked} | {each.parent.words for each in asked if each.keeps_title}
        for form in ("rss", "atom") if chains else ("rss",):
            items = self.world.feed(form)
            shown = markers_in(" ".join(text for _, text, _ in items))
            self.judge("public_only_when_asked", shown <= allowed, f"the {form} feed has {sorted(shown - allowed)}")
            for version in asked:
                if version.step == model.step and version.kind != "withdrawal":
                    self.judge("public_when_asked", version.words in shown, f"the {form} feed lacks {version}")
                    self._public_pages[version] = next((path for _, t, path in items if version.words in t), None)
            for title, text, _ in items:
                self._feed_item(form, title, [each for each in chains if each.words in markers_in(text)])
        for version, path in self._public_pages.items():
            mark = self._public_mark(version)
            if path and mark and self._is_new(path, mark):
                page = self.world.page(None, path)
                self.judge("public_words_are_current", mark.search(page.notes), f"{version}'s public page is unmarked")

    def _public_mark(self, version):
        if version.withdrawal:
            return WITHDRAWN
        if any(each.public for each in version.later):
            return SUPERSEDED
        return WITHDRAWN if version in self.model.publicly_withdrawn else None

    def _feed_item(self, form, title, versions):
        for version in [each for each in versions if not each.source or each.public]:
            mark = self._public_mark(version)
            if mark is WITHDRAWN:
                problem = f"the {form} feed has the withdrawn {version} as {title!r}"
                self.judge("public_withdrawal_is_marked", WITHDRAWN.search(title), problem)
            else:
                self.judge("public_words_are_current", not mark, f"the {form} feed still has {version}")
