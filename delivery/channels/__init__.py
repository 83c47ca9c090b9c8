"""The registry of delivery channels. To add one, see docs/developers/add-a-channel.md."""

from delivery.channels.base import Channel
from delivery.channels.email import EmailChannel
from delivery.channels.fax import FaxChannel
from delivery.channels.pager import PagerChannel
from delivery.channels.sms import SmsChannel
from delivery.channels.voice import VoiceChannel

CHANNELS: dict[str, Channel] = {
    channel.name: channel for channel in [EmailChannel(), SmsChannel(), VoiceChannel(), PagerChannel(), FaxChannel()]
}


def channels_set_up() -> dict[str, Channel]:
    return {name: channel for name, channel in CHANNELS.items() if channel.is_set_up()}
