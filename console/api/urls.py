"""Every address of the API, with its class in `resources`.

The classes are named and not imported, so that commands and workers, which load every route, do not pay for loading
Django REST framework.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from django.utils.module_loading import import_string

ROOT = "api/v1/"
ADDRESSES = {
    "token/": "token.ThisToken",
    "alerts/": "alerts.Alerts",
    "alerts/<str:alert>/": "alerts.OneAlert",
    "alerts/<str:alert>/update/": "alerts.Update",
    "alerts/<str:alert>/cancel/": "alerts.Cancel",
    "alerts/<str:alert>/xml/": "alerts.Xml",
    "alerts/<str:alert>/attachments/<int:file>/": "alerts.File",
    "alerts/<str:alert>/status/": "status.Status",
    "alerts/<str:alert>/recipients/": "status.Recipients",
    "alerts/<str:alert>/recipients/<int:recipient>/": "status.OneRecipient",
    "alerts/<str:alert>/recipients/<int:recipient>/acknowledge/": "status.Acknowledgement",
    "alerts/<str:alert>/new-round/": "status.NewRound",
    "audience/": "audiences.Preview",
    "drafts/": "drafts.Drafts",
    "drafts/<int:draft>/": "drafts.OneDraft",
    "drafts/<int:draft>/audience/": "audiences.OfDraft",
    "drafts/<int:draft>/attachments/": "drafts.Files",
    "drafts/<int:draft>/attachments/<int:file>/": "drafts.OneFile",
    "drafts/<int:draft>/send/": "drafts.Send",
    "drafts/<int:draft>/approval/": "drafts.ApprovalRequest",
    "approvals/": "approvals.Approvals",
    "approvals/<int:draft>/": "approvals.OneApproval",
    "approvals/<int:draft>/audience/": "approvals.Audience",
    "approvals/<int:draft>/attachments/<int:file>/": "approvals.File",
    "approvals/<int:draft>/approve/": "approvals.Approve",
    "approvals/<int:draft>/return/": "approvals.Return",
    "people/": "people.People",
    "people/<int:person>/": "people.OnePerson",
    "people/<int:person>/devices/": "people.Devices",
    "people/<int:person>/devices/<int:device>/": "people.OneDevice",
    "people/<int:person>/device-order/": "people.Order",
    "people/<int:person>/assignments/": "people.Assignments",
    "people/<int:person>/assignments/<int:assignment>/": "people.OneAssignment",
    "organizations/": "organizations.Organizations",
    "organizations/<int:organization>/": "organizations.OneOrganization",
    "organization-types/": "vocabulary.OrganizationTypes",
    "roles/": "vocabulary.Roles",
    "jurisdictions/": "vocabulary.Jurisdictions",
    "groups/": "vocabulary.Groups",
    "partners/": "partners.Partners",
    "partners/<int:partner>/": "partners.OnePartner",
    "partners/<int:partner>/policy/": "partners.PartnerPolicy",
    "cascades/": "cascades.Cascades",
    "cascades/report/": "cascades.Report",
}


@cache
def view_named(name: str) -> Callable[..., Any]:
    view: Callable[..., Any] = import_string(f"console.api.resources.{name}").as_view()
    return view
