"""Template tags for the preview's warnings and its test send."""

from django import template

from composer import draft_warnings, test_send

register = template.Library()
register.simple_tag(draft_warnings.warnings_for, name="draft_warnings")
register.simple_tag(test_send.usable_devices, name="usable_devices")
