"""Public alerts: pages, CAP 1.2 files and feeds, following the CAP Implementation Advice (section 2)."""
