from django.urls import path

from delivery.telephony.views import webhooks

urlpatterns = [
    path("twilio/texts", webhooks.text_received, name="twilio_text_received"),
    path("twilio/texts/status/<reference>", webhooks.text_status, name="twilio_text_status"),
    path("twilio/calls", webhooks.call_received, name="twilio_call_received"),
    path("twilio/calls/status/<reference>", webhooks.call_status, name="twilio_call_status"),
    path("twilio/calls/answered/<reference>", webhooks.call_answered, name="twilio_call_answered"),
    path("twilio/calls/step/<signed>", webhooks.call_step, name="twilio_call_step"),
]
