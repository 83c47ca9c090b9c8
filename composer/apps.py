from django.apps import AppConfig


class ComposerConfig(AppConfig):
    name = "composer"
    label = "composing"  # Its tables and migrations are stored under this label.
