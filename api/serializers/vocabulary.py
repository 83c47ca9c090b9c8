"""Serializers for roles, groups, jurisdictions and organization types."""

from rest_framework import serializers

from api.serializers.base import JurisdictionField, PageQuerySerializer, Serializer, optional_text_field
from directory import models


class NamedSerializer(Serializer):
    id = serializers.IntegerField()
    name = serializers.CharField()


class RoleSerializer(NamedSerializer):
    otherNames = serializers.ListField(child=serializers.CharField(), source="other_names")
    description = serializers.CharField()
    critical = serializers.BooleanField()


class GroupSerializer(NamedSerializer):
    description = serializers.CharField()
    jurisdiction = serializers.CharField(source="jurisdiction_id")


class JurisdictionSerializer(Serializer):
    code = serializers.CharField()
    name = serializers.CharField()
    kind = serializers.ChoiceField(models.Kind.values)
    level = serializers.ChoiceField(models.Level.values)
    state = serializers.CharField()
    parentCode = serializers.CharField(source="parent_id", allow_null=True)


class JurisdictionQuerySerializer(PageQuerySerializer):
    q = optional_text_field(120, help_text="Part of a name")
    within = JurisdictionField(required=False, help_text="A jurisdiction's code")
    kind = serializers.ChoiceField(models.Kind.values, required=False)
