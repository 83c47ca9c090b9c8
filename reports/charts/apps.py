from django.apps import AppConfig


class ChartsConfig(AppConfig):
    name = "reports.charts"
    label = "watching"  # App labels are part of the released interface.
