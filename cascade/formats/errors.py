"""The one error that reading or writing a message raises."""


class MessageError(ValueError):
    """A document cannot be read or written. The text names the cause, and is fit to show to an operator."""


def quoted(value: str) -> str:
    """A partner's value, cut to a length that suits an error or a warning."""
    return repr(value if len(value) <= 60 else value[:60] + "…")
