from django.apps import AppConfig


class HubConfig(AppConfig):
    name = "cascade.hub"
    label = "hub"
