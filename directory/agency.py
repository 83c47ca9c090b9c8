"""Looks up the agency that runs this portal."""

from django.http import HttpRequest

from directory.models import Agency
from foundation.bulk import row_by_id
from foundation.errors import Refusal


def the_agency() -> Agency:
    try:
        return row_by_id(Agency, 1)
    except Agency.DoesNotExist:
        raise Refusal("The portal is not set up here. Run `han init`, or check HAN_HOME.") from None


def agency_of(request: HttpRequest) -> Agency:
    """Returns `the_agency()`, cached on the request."""
    if "agency" not in vars(request):
        vars(request)["agency"] = the_agency()
    agency: Agency = vars(request)["agency"]
    return agency
