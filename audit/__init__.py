"""The append-only audit trail, and the hash chain that shows tampering."""
