"""Views for people, their devices and their role assignments."""

from functools import partial
from typing import Any

from django.db.models import Prefetch, prefetch_related_objects
from django.shortcuts import get_object_or_404
from rest_framework.response import Response

from api.pagination import page_serializer
from api.request import ApiRequest
from api.scopes import Scope
from api.serializers.people import (
    DeviceDetailsSerializer,
    DeviceOrderSerializer,
    DeviceSerializer,
    NewAssignmentSerializer,
    NewPersonSerializer,
    PersonChangeSerializer,
    PersonQuerySerializer,
    PersonSerializer,
)
from api.views.base import BaseAPIView, operation
from directory import admin_scope, assignments, devices, models, people
from directory.audience import read_audience
from directory.role_names import RoleIndex
from directory.search import PersonStatus, search_people, visible_people
from foundation.errors import Invalid, NotAllowed


class PersonList(BaseAPIView):
    @operation(
        "listPeople", Scope.READ_DIRECTORY, {200: page_serializer(PersonSerializer)}, query=PersonQuerySerializer
    )
    def get(self, request: ApiRequest) -> Response:
        """Search for people, in the order in which they were added."""
        query = request.query
        status = PersonStatus("" if query["show"] == "active" else query["show"])
        found = search_people(request.person, query.get("q", ""), read_audience(query), status)
        if "email" in query:
            found = found.filter(email=query["email"].lower())
        if "externalId" in query:
            found = found.filter(external_id=query["externalId"])
        return self.paginated_response(
            found.order_by("pk"), PersonSerializer, partial(_with_devices_and_roles, request)
        )

    @operation("addPerson", Scope.WRITE_DIRECTORY, {201: PersonSerializer}, body=NewPersonSerializer)
    def post(self, request: ApiRequest) -> Response:
        """Add a person, with their email as a device."""
        return _person_response(request, people.add_person(request.person, **_with_organization(request.data)), 201)


class PersonDetail(BaseAPIView):
    @operation("getPerson", Scope.READ_DIRECTORY, {200: PersonSerializer})
    def get(self, request: ApiRequest, person: int) -> Response:
        """Read a person's entry."""
        return _person_response(request, _get_person(request, person))

    @operation("changePerson", Scope.WRITE_DIRECTORY, {200: PersonSerializer}, body=PersonChangeSerializer)
    def patch(self, request: ApiRequest, person: int) -> Response:
        """Change, deactivate or reactivate a person.

        People are never deleted, since alerts' records name them.
        """
        found, details = _get_person(request, person), _with_organization(request.data)
        email, active = details.pop("email", found.email), details.pop("active", found.is_active)
        if email.lower() != found.email:
            people.change_email(request.person, _require_not_owner(request, found), email)
        if active != found.is_active:
            (people.reactivate if active else people.deactivate)(request.person, found)
        people.update_person(request.person, found, **details)
        return _person_response(request, found)


class DeviceCreate(BaseAPIView):
    @operation("addDevice", Scope.WRITE_DIRECTORY, {201: DeviceSerializer}, body=DeviceDetailsSerializer)
    def post(self, request: ApiRequest, person: int) -> Response:
        """Add a device, to be tried last."""
        device = devices.add_device(
            request.person, _require_not_owner(request, _get_person(request, person)), **request.data
        )
        return Response(DeviceSerializer(device).data, 201)


class DeviceOrder(BaseAPIView):
    @operation("orderDevices", Scope.WRITE_DIRECTORY, {200: PersonSerializer}, body=DeviceOrderSerializer)
    def put(self, request: ApiRequest, person: int) -> Response:
        """Set the order in which devices are tried."""
        found = _require_not_owner(request, _get_person(request, person))
        if sorted(request.data["devices"]) != sorted(found.devices.values_list("pk", flat=True)):
            raise Invalid.field("devices", "Name each of the person's devices once.")
        devices.order_devices(request.person, found, request.data["devices"])
        return _person_response(request, found)


class DeviceDetail(BaseAPIView):
    @operation("changeDevice", Scope.WRITE_DIRECTORY, {200: DeviceSerializer}, body=DeviceDetailsSerializer)
    def patch(self, request: ApiRequest, person: int, device: int) -> Response:
        """Change a device."""
        devices.change_device(request.person, found := _get_device(request, person, device), **request.data)
        return Response(DeviceSerializer(found).data)

    @operation("removeDevice", Scope.WRITE_DIRECTORY, {204: None})
    def delete(self, request: ApiRequest, person: int, device: int) -> Response:
        """Remove a device."""
        devices.remove_device(request.person, _get_device(request, person, device))
        return Response(status=204)


class AssignmentCreate(BaseAPIView):
    @operation("assign", Scope.WRITE_DIRECTORY, {200: PersonSerializer}, body=NewAssignmentSerializer)
    def post(self, request: ApiRequest, person: int) -> Response:
        """Give a person a role. Repeating it does no harm."""
        found, role, notify = _get_person(request, person), None, request.data["notify"]
        if "role" in request.data and (role := RoleIndex().find(request.data["role"])) is None:
            raise Invalid.field("role", "There is no role of this name.")
        if "jurisdiction" in request.data:
            assignments.assign(request.person, found, role, request.data["jurisdiction"], tell=notify)
        elif role:
            assignments.assign_through_organization(request.person, found, role, tell=notify)
        else:
            raise Invalid.field("role", "Give a role, a jurisdiction, or both.")
        return _person_response(request, found)


class AssignmentDetail(BaseAPIView):
    @operation("unassign", Scope.WRITE_DIRECTORY, {204: None})
    def delete(self, request: ApiRequest, person: int, assignment: int) -> Response:
        """End a role."""
        assignments.unassign(request.person, get_object_or_404(_get_person(request, person).assignments, pk=assignment))
        return Response(status=204)


def _get_person(request: ApiRequest, person: int) -> models.Person:
    return get_object_or_404(visible_people(request.person), pk=person)


def _require_not_owner(request: ApiRequest, person: models.Person) -> models.Person:
    """Returns the person, unless they own the token: changing their email or phone could take over the account."""
    if admin_scope.is_self(request.person, person):
        raise NotAllowed("A token cannot change its own owner's email or devices. Do that under My account.")
    return person


def _get_device(request: ApiRequest, person: int, device: int) -> models.Device:
    return get_object_or_404(_require_not_owner(request, _get_person(request, person)).devices, pk=device)


def _with_organization(details: dict[str, Any]) -> dict[str, Any]:
    if details.get("organization") is None:
        return details
    if organization := models.Organization.objects.filter(pk=details["organization"]).first():
        return details | {"organization": organization}
    raise Invalid.field("organization", "No organization has this id.")


def _person_response(request: ApiRequest, person: models.Person, status: int = 200) -> Response:
    return Response(PersonSerializer(_with_devices_and_roles(request, [person])[0]).data, status)


def _with_devices_and_roles(request: ApiRequest, found: list[models.Person]) -> list[models.Person]:
    """Prefetches for PersonSerializer, and sets `shown_devices`, masking home numbers that the caller may not see."""
    with_roles = models.Assignment.objects.select_related("role").order_by("pk")
    prefetch_related_objects(found, "devices", Prefetch("assignments", with_roles))
    managed = admin_scope.manageable_people(request.person).filter(pk__in=[person.pk for person in found])
    unmasked_ids = {request.person.pk, *managed.values_list("pk", flat=True)}
    for person in found:
        own = list(person.devices.all())
        # By address, since one number is often listed twice: for texts and for calls.
        hidden = set() if person.pk in unmasked_ids else {device.address for device in own if device.is_home}
        blank = {"address": None, "extension": "", "name": "", "description": ""}
        vars(person)["shown_devices"] = [vars(device) | (blank if device.address in hidden else {}) for device in own]
    return found
