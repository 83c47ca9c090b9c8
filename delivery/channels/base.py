"""The interface between the engine and a channel."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from alerts.renderings.content import Occasion
from delivery.links import Addressee
from delivery.models import Outcome
from directory.models import Agency, Device
from foundation.text import one_line


@dataclass(frozen=True, eq=False)
class Wording:
    """One rendering, shared by everyone with the same occasion. It is stored with their attempts."""

    text: str
    subject: str = ""
    html: str = ""
    cost: int = 1
    """How much of the channel's rate one message takes: for a text, its segments."""


@dataclass(slots=True)
class Parcel:
    """One message to send: a rendering, and the address that it goes to."""

    attempt_id: int
    address: str
    extension: str
    addressee: Addressee
    occasion: Occasion
    wording: Wording
    agency: Agency

    def fill(self, text: str) -> str:
        return self.addressee.fill(text, self.attempt_id)


@dataclass(frozen=True, slots=True)
class Result:
    outcome: Outcome
    detail: str = ""
    """Shown to the operator. Provider text in it must not quote a sensitive alert or a home number."""
    provider_id: str = ""
    device_problem: str = ""
    """A `DeviceProblem`, where the failure shows that the device itself is bad."""
    hold_seconds: float = 0
    """The provider asks us to slow down: no worker sends on this channel for so long."""

    def __post_init__(self) -> None:
        # PostgreSQL refuses a NUL, and an outcome that cannot be recorded would stop the engine.
        object.__setattr__(self, "detail", one_line(self.detail))
        object.__setattr__(self, "provider_id", one_line(self.provider_id))


class Channel(ABC):
    """One instance serves every thread. `send` runs outside any transaction, and must not use the database."""

    name: str
    """The `DeviceKind` that it reaches."""
    label: str
    """As in "Email is not set up"."""
    secure = False
    """Whether it may be given a sensitive alert's content. Otherwise it is given only the notice."""
    batch_size = 1
    """How many messages one thread takes at a time, and so the most that a crash can repeat for that thread."""
    unpaced_rate = 10.0
    """Messages a second to assume in forecasts when no rate is set."""
    needed_settings: tuple[str, ...] = ()
    """The environment variables that it cannot work without. `han send_test` names those that are not set."""
    sends_email = False
    """Whether its messages leave through the mail relay, so that a bounce can report on them."""

    @abstractmethod
    def is_set_up(self) -> bool: ...

    @abstractmethod
    def rate(self) -> float:
        """Units of `Wording.cost` a second, across all workers; 0 is unlimited."""

    @abstractmethod
    def threads(self) -> int:
        """How many batches one engine may have under way."""

    @abstractmethod
    def word(self, occasion: Occasion) -> Wording: ...

    @abstractmethod
    def send(self, parcel: Parcel) -> Result:
        """Sends one parcel. Every network call must have a timeout. An exception counts as a fault on our side."""

    @abstractmethod
    def send_words(self, device: Device, words: str, agency: Agency) -> Result:
        """Immediately sends a short message that is not an alert, such as a code or a test."""

    def reader(self, device_id: int) -> str:
        """The name to put on a message to this device, if it needs one. Unlike `send`, it may use the database."""
        return ""

    @contextmanager
    def session(self) -> Iterator[Callable[[Parcel], Result]]:
        """Yields the function that sends each parcel of one batch. Override it to hold a connection open."""
        yield self.send
