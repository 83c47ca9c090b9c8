"""A stand-in for Twilio and the phones behind it, for the demo and the tests. It keeps everything in memory."""
