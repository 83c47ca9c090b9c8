"""Texts, calls, faxes, pagers and bounces."""

from han_portal.settings import environment as env

HAN_SMS_RATE = env.number("HAN_SMS_RATE", 3)
HAN_VOICE_RATE = env.number("HAN_VOICE_RATE", 1)
