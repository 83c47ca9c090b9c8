"""An alert and its updates and withdrawal, ours or a partner's. See docs/developers/chains.md."""

from delivery.chain.versions import Chain

__all__ = ["Chain"]
