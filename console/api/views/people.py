"""People, with their devices and the roles that they hold."""

from functools import partial
from typing import Any

from django.db.models import Prefetch, prefetch_related_objects
from django.shortcuts import get_object_or_404
from rest_framework import serializers as s
from rest_framework.response import Response

from console.api.endpoint import Call, Endpoint, operation
from console.api.scopes import Scope
from console.api.shapes import Input, Paged, Place, Shape, an_id, page_of, text
from directory import assignments, devices, guardianship, models, people
from directory.audience import read_audience
from directory.role_names import RoleIndex
from directory.search import Standing, search_people
from directory.visibility import visible_people
from foundation.errors import Invalid, NotAllowed


class PersonFilter(Paged):
    q = text(200, help_text="Words of a name, an email or a title")
    email = s.CharField(required=False)
    externalId = s.CharField(required=False)
    role = s.CharField(required=False)
    jurisdiction = s.CharField(required=False, help_text="Those who belong or work inside it")
    organization = an_id(required=False)
    organizationType = an_id(required=False)
    show = s.ChoiceField([standing or "active" for standing in Standing.values], default="active")


class DeviceDetails(Input):
    kind = s.ChoiceField(models.DeviceKind.values)
    address = s.CharField(max_length=254, help_text="An email address or a phone number")
    extension = text(20)
    name = text(60)
    description = text(200)
    coverage = s.ChoiceField(models.Coverage.values, required=False)
    home = s.BooleanField(source="is_home", required=False)
    forEmergencies = s.BooleanField(source="for_emergencies", required=False)


class Device(DeviceDetails):
    id = s.IntegerField()
    rank = s.IntegerField()
    address = s.CharField(allow_null=True, help_text="Null for a home number that the token's owner may not see")
    problem = s.ChoiceField(["", *models.DeviceProblem.values])


class DeviceOrder(Input):
    devices = s.ListField(child=an_id(), help_text="The id of each device, the first to be tried first")


class Assignment(Shape):
    id = s.IntegerField()
    role = s.CharField(allow_null=True)
    jurisdiction = s.CharField(source="jurisdiction_id")
    throughOrganization = s.IntegerField(source="through_organization_id", allow_null=True)


class NewAssignment(Input):
    role = s.CharField(required=False, help_text="Leave out for someone who works there in no role")
    jurisdiction = Place(required=False, help_text="Leave out for a role held through the person's organization")
    notify = s.BooleanField(default=True, help_text="Ask them by email to test their devices")


class Names(Input):
    email = s.CharField(max_length=254)
    givenName = s.CharField(source="given_name", max_length=100)
    familyName = s.CharField(source="family_name", max_length=100)
    displayName = text(200, source="display_name")
    title = text(200)
    description = text(500)
    language = text(2, help_text="ISO 639-1; empty means English")
    timeZone = text(64, source="time_zone", help_text="Such as America/Chicago; empty means the agency's")
    externalId = text(200, source="external_id", help_text="Their id in your own system")


class NewPerson(Names):
    jurisdiction = Place(help_text="The code of where they belong")
    organization = an_id(required=False, allow_null=True)


class PersonChange(NewPerson):
    active = s.BooleanField(required=False, help_text="False stops their alerts and their sign-in")


class Person(Names):
    id = s.IntegerField()
    jurisdiction = s.CharField(source="jurisdiction_id")
    organization = s.IntegerField(source="organization_id", allow_null=True)
    active = s.BooleanField(source="is_active")
    fromPartner = s.CharField(source="source", help_text="The OID of the partner that keeps this entry, if any")
    assignments = Assignment(many=True)
    devices = Device(many=True, source="shown_devices")


class People(Endpoint):
    @operation("listPeople", Scope.READ_DIRECTORY, {200: page_of(Person)}, query=PersonFilter)
    def get(self, call: Call) -> Response:
        """Search for people, in the order in which they were added."""
        query = call.query
        standing = Standing("" if query["show"] == "active" else query["show"])
        found = search_people(call.person, query.get("q", ""), read_audience(query), standing)
        if "email" in query:
            found = found.filter(email=query["email"].lower())
        if "externalId" in query:
            found = found.filter(external_id=query["externalId"])
        return call.page(found.order_by("pk"), Person, partial(_prepared, call))

    @operation("addPerson", Scope.WRITE_DIRECTORY, {201: Person}, body=NewPerson)
    def post(self, call: Call) -> Response:
        """Add a person, with their email as a device."""
        return _shown(call, people.add_person(call.person, **_with_organization(call.body)), 201)


class OnePerson(Endpoint):
    @operation("getPerson", Scope.READ_DIRECTORY, {200: Person})
    def get(self, call: Call, person: int) -> Response:
        """Read a person's entry."""
        return _shown(call, _visible(call, person))

    @operation("changePerson", Scope.WRITE_DIRECTORY, {200: Person}, body=PersonChange)
    def patch(self, call: Call, person: int) -> Response:
        """Change, deactivate or reactivate a person.

        People are never deleted, since alerts' records name them.
        """
        found, details = _visible(call, person), _with_organization(call.body)
        email, active = details.pop("email", found.email), details.pop("active", found.is_active)
        if email.lower() != found.email:
            people.change_email(call.person, _someone_else(call, found), email)
        if active != found.is_active:
            (people.reactivate if active else people.deactivate)(call.person, found)
        people.update_person(call.person, found, **details)
        return _shown(call, found)


class Devices(Endpoint):
    @operation("addDevice", Scope.WRITE_DIRECTORY, {201: Device}, body=DeviceDetails)
    def post(self, call: Call, person: int) -> Response:
        """Add a device, to be tried last."""
        device = devices.add_device(call.person, _someone_else(call, _visible(call, person)), **call.body)
        return Response(Device(device).data, 201)


class Order(Endpoint):
    @operation("orderDevices", Scope.WRITE_DIRECTORY, {200: Person}, body=DeviceOrder)
    def put(self, call: Call, person: int) -> Response:
        """Set the order in which devices are tried."""
        found = _someone_else(call, _visible(call, person))
        if sorted(call.body["devices"]) != sorted(found.devices.values_list("pk", flat=True)):
            raise Invalid.field("devices", "Name each of the person's devices once.")
        devices.order_devices(call.person, found, call.body["devices"])
        return _shown(call, found)


class OneDevice(Endpoint):
    @operation("changeDevice", Scope.WRITE_DIRECTORY, {200: Device}, body=DeviceDetails)
    def patch(self, call: Call, person: int, device: int) -> Response:
        """Change a device."""
        devices.change_device(call.person, found := _device(call, person, device), **call.body)
        return Response(Device(found).data)

    @operation("removeDevice", Scope.WRITE_DIRECTORY, {204: None})
    def delete(self, call: Call, person: int, device: int) -> Response:
        """Remove a device."""
        devices.remove_device(call.person, _device(call, person, device))
        return Response(status=204)


class Assignments(Endpoint):
    @operation("assign", Scope.WRITE_DIRECTORY, {200: Person}, body=NewAssignment)
    def post(self, call: Call, person: int) -> Response:
        """Give a person a role. Repeating it does no harm."""
        found, role, tell = _visible(call, person), None, call.body["notify"]
        if "role" in call.body and (role := RoleIndex().find(call.body["role"])) is None:
            raise Invalid.field("role", "There is no role of this name.")
        if "jurisdiction" in call.body:
            assignments.assign(call.person, found, role, call.body["jurisdiction"], tell=tell)
        elif role:
            assignments.assign_through_organization(call.person, found, role, tell=tell)
        else:
            raise Invalid.field("role", "Give a role, a jurisdiction, or both.")
        return _shown(call, found)


class OneAssignment(Endpoint):
    @operation("unassign", Scope.WRITE_DIRECTORY, {204: None})
    def delete(self, call: Call, person: int, assignment: int) -> Response:
        """End a role."""
        assignments.unassign(call.person, get_object_or_404(_visible(call, person).assignments, pk=assignment))
        return Response(status=204)


def _visible(call: Call, person: int) -> models.Person:
    return get_object_or_404(visible_people(call.person), pk=person)


def _someone_else(call: Call, person: models.Person) -> models.Person:
    """With its owner's email or phone in hand, a token could become the whole account."""
    if guardianship.is_self(call.person, person):
        raise NotAllowed("A token cannot change its own owner's email or devices. Do that under My account.")
    return person


def _device(call: Call, person: int, device: int) -> models.Device:
    return get_object_or_404(_someone_else(call, _visible(call, person)).devices, pk=device)


def _with_organization(details: dict[str, Any]) -> dict[str, Any]:
    if details.get("organization") is None:
        return details
    if organization := models.Organization.objects.filter(pk=details["organization"]).first():
        return details | {"organization": organization}
    raise Invalid.field("organization", "No organization has this id.")


def _shown(call: Call, person: models.Person, status: int = 200) -> Response:
    return Response(Person(_prepared(call, [person])[0]).data, status)


def _prepared(call: Call, found: list[models.Person]) -> list[models.Person]:
    held = models.Assignment.objects.select_related("role").order_by("pk")
    prefetch_related_objects(found, "devices", Prefetch("assignments", held))
    managed = guardianship.manageable(call.person).filter(pk__in=[person.pk for person in found])
    open_to_caller = {call.person.pk, *managed.values_list("pk", flat=True)}
    for person in found:
        own = list(person.devices.all())
        # By address, since one number is often listed twice: for texts and for calls.
        hidden = set() if person.pk in open_to_caller else {device.address for device in own if device.is_home}
        blank = {"address": None, "extension": "", "name": "", "description": ""}
        vars(person)["shown_devices"] = [vars(device) | (blank if device.address in hidden else {}) for device in own]
    return found
