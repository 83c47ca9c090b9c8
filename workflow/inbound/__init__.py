"""Turning partners' messages into released alerts, and answering them."""
