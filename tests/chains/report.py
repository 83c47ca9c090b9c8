"""Counts what a run did and judged, and keeps what it found."""

from collections import Counter


class Finding(AssertionError):
    """The portal broke a rule."""


class Report:
    def __init__(self, checks, *, keeps_going=False):
        self.checks, self.keeps_going = checks, keeps_going
        self.examples = 0
        self.rules, self.outcomes, self.judged, self.failed = Counter(), Counter(), Counter(), Counter()
        self.stories = {}
        """For each check that failed, the shortest stories that show it."""

    def judge(self, check, holds, problem, story):
        if check not in self.checks:
            return
        self.judged[check] += 1
        if holds:
            return
        told = "\n".join([f"{check}: {problem}", *(f"  {n}. {line}" for n, line in enumerate(story, start=1))])
        self.failed[check] += 1
        if not self.keeps_going:
            raise Finding(told)
        # One for each example, since later steps often repeat a finding.
        self.stories.setdefault(check, {}).setdefault(self.examples, told)

    def text(self, rules):
        lines = [f"{self.examples} examples, {self.rules.total()} steps", "", "Rule: times run"]
        lines += [f"  {name}: {self.rules[name]}" for name in rules]
        lines += ["", "Outcome: times", *(f"  {name}: {count}" for name, count in sorted(self.outcomes.items()))]
        lines += ["", "Check: times judged, times failed"]
        lines += [f"  {name}: {self.judged[name]}, {self.failed[name]}" for name in self.checks]
        for stories in self.stories.values():
            lines += ["", *sorted(stories.values(), key=lambda story: story.count("\n"))[:2]]
        return "\n".join(lines)
