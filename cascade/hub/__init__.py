"""A PHIN Exchange-compatible server. It has no pages, and runs only as `han hub_serve`; see docs/it/hub.md."""
