"""Handles what Twilio sends the portal: status callbacks, replies to texts, and the voice menu (IVR) of a call."""
