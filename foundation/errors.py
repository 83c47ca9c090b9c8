"""The exceptions that use cases raise. Pages, the API and commands each show these in their own way."""

from dataclasses import dataclass

from django.core.exceptions import PermissionDenied


class Refusal(Exception):
    """The request was understood and not carried out. The message is for the user."""


class NotAllowed(Refusal, PermissionDenied):
    """The actor lacks the right."""


@dataclass(frozen=True)
class Problem:
    field: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class Invalid(Refusal):
    """Bad input: every problem found, each naming its field."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__("\n".join(map(str, problems)))
        self.problems = problems

    @classmethod
    def field(cls, name: str, message: str) -> "Invalid":
        return cls(Problem(name, message))
