"""Public alerts: pages, CAP 1.2 files and feeds, as the CAP Implementation Advice (section 2) has them."""
