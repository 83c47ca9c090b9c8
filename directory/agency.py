"""The agency that runs this portal."""

from django.http import HttpRequest

from directory.models import Agency
from foundation.errors import Refusal


def the_agency() -> Agency:
    agency = Agency.objects.select_related("state").filter(pk=1).order_by().first()
    if agency is None:
        raise Refusal("The portal is not set up here. Run `han init`, or check HAN_HOME.")
    return agency


def agency_of(request: HttpRequest) -> Agency:
    """`the_agency`, read once for a request."""
    if "agency" not in vars(request):
        vars(request)["agency"] = the_agency()
    agency: Agency = vars(request)["agency"]
    return agency
