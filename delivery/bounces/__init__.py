"""Email that comes back undelivered, read from the sender address's mailbox over IMAP."""
