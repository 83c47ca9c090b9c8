"""What comes back from Twilio: reports on texts and calls, replies, and the conversation of a call."""
