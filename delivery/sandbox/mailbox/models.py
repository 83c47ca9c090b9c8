from django.db import models


class Mail(models.Model):
    received_at = models.DateTimeField(auto_now_add=True)
    to = models.CharField(max_length=254)
    subject = models.TextField()
    raw = models.BinaryField()
