"""The PHIN Exchange-compatible hub."""
