"""How an operation refuses a request that has no validation object to answer with."""


class Fault(Exception):
    """A refusal that has no validation object. It becomes a SOAP Client fault: the same request will never succeed."""
