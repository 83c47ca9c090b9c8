"""Why a call to the Exchange failed, classified by what the caller should do about it."""


class ExchangeError(Exception):
    """The text names the cause, and is fit to show to an operator."""


class TryLater(ExchangeError):
    """The Exchange is down, slow or garbled. A send may have arrived all the same; repeating it is safe."""


class Misconfigured(TryLater):
    """Our certificate, credentials, address or WSDL is at fault, not the message. An admin has to act."""


class Refused(ExchangeError):
    """The Exchange will never take, or never hand over, this one message. Others are unaffected."""
