from django import template

from console.composing import checks, self_test

register = template.Library()
register.simple_tag(checks.doubts, name="doubts")
register.simple_tag(self_test.usable_devices, name="usable_devices")
