from directory.models.agency import Agency, Holiday
from directory.models.devices import Coverage, Device, DeviceKind, DeviceProblem
from directory.models.jurisdictions import NATION, Jurisdiction, Kind, Level
from directory.models.notices import Notice
from directory.models.organizations import Organization, OrganizationType
from directory.models.people import Alternate, Assignment, Grant, Group, Person, Right, Role

__all__ = [
    "NATION",
    "Agency",
    "Alternate",
    "Assignment",
    "Coverage",
    "Device",
    "DeviceKind",
    "DeviceProblem",
    "Grant",
    "Group",
    "Holiday",
    "Jurisdiction",
    "Kind",
    "Level",
    "Notice",
    "Organization",
    "OrganizationType",
    "Person",
    "Right",
    "Role",
]
