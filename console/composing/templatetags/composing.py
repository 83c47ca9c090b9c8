"""Template tags for the preview's warnings and its test send."""

from django import template

from console.composing import checks, self_test

register = template.Library()
register.simple_tag(checks.warnings_for, name="draft_warnings")
register.simple_tag(self_test.usable_devices, name="usable_devices")
