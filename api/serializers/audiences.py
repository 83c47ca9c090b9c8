"""Serializers for an audience preview."""

from rest_framework import serializers

from api.serializers.base import Serializer


class MemberSerializer(Serializer):
    id = serializers.IntegerField()
    name = serializers.CharField()
    email = serializers.CharField()
    why = serializers.ListField(child=serializers.CharField())


class DeliveringPartnerSerializer(Serializer):
    oid = serializers.CharField()
    name = serializers.CharField()
