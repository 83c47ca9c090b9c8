"""Serializers for the token that makes the request."""

from rest_framework import serializers

from api.scopes import Scope
from api.serializers.base import Serializer, datetime_field


class TokenSerializer(Serializer):
    name = serializers.CharField()
    holder = serializers.CharField(help_text="The person or the partner that it acts as")
    scopes = serializers.ListField(
        child=serializers.ChoiceField(Scope.values), help_text="Those that its owner's rights still support"
    )
    expiresAt = datetime_field(source="expires_at")
