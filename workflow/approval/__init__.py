"""Second-person approval, by the agency's policy."""
