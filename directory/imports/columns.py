"""The columns of each kind of spreadsheet, and the other headings accepted for them."""

import re
from dataclasses import dataclass
from functools import cached_property

from foundation.text import fold


@dataclass(frozen=True)
class Column:
    name: str
    synonyms: str = ""
    """Other headings, separated by commas."""
    required: bool = False
    repeats: bool = False
    """Several columns may hold it, such as "Role 1" and "Role 2"."""
    exported: bool = True


@dataclass(frozen=True)
class Layout:
    columns: tuple[Column, ...]

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @cached_property
    def _by_heading(self) -> dict[str, Column]:
        names = ((name, column) for column in self.columns for name in [column.name, *column.synonyms.split(",")])
        return {heading_key(name): column for name, column in names if name}

    @property
    def header(self) -> list[str]:
        return [column.name for column in self.columns if column.exported]

    def find(self, heading: str) -> Column | None:
        if len(heading) > 200:
            return None
        key = heading_key(heading)
        numbered = self._by_heading.get(key.rstrip("0123456789"))
        return self._by_heading.get(key) or (numbered if numbered and (numbered.repeats or key[-1] == "1") else None)


def heading_key(heading: str) -> str:
    """Normalizes a heading for comparison: "Cell Phone # (optional)" becomes "cellphone"."""
    text = re.sub(r"\((?:s|required|optional|if any)\)", "", fold(heading))
    words = re.findall(r"[^\W_]+", text)
    while len(words) > 1 and words[-1] in ("no", "num", "number", "nbr"):
        words.pop()
    return re.sub(r"(?<=.)number$", "", "".join(words)).replace("telephone", "phone").replace("organis", "organiz")


FIRST_NAME, LAST_NAME, FULL_NAME, EMAIL, TITLE = "First Name", "Last Name", "Full Name", "Email", "Title"
ORGANIZATION, ORGANIZATION_TYPE, ROLES, JURISDICTION = "Organization", "Organization Type", "Roles", "Jurisdiction"
MOBILE, WORK_PHONE, HOME_PHONE, FAX, PAGER = "Mobile", "Work Phone", "Home Phone", "Fax", "Pager"
ALTERNATE, EXTENSION, STATE = "Alternate", "Extension", "State"
ORGANIZATION_JURISDICTION = "Organization Jurisdiction"

_ORGANIZATION = (
    "org,org name,organization name,agency,agency name,facility,facility name,employer,company,institution,"
    "health department"
)
_ORGANIZATION_TYPE = "org type,agency type,facility type,type of organization,primary organization type"
_JURISDICTION = (
    "jurisdictions,jurisdiction code,jurisdiction name,jurisdiction fips,county,counties,county name,county code,"
    "county fips,county fips code,fips,fips code,fips codes,parish,borough"
)
_FAX = "facsimile,fax phone,work fax,office fax,business fax,facsimile phone"

ROSTER = Layout(
    (
        Column(FIRST_NAME, "first,fname,given name,given,forename,contact first name,name first", required=True),
        Column(LAST_NAME, "last,lname,surname,family name,sn,contact last name,name last", required=True),
        Column(
            EMAIL,
            "email address,email addr,mail,work email,work email address,primary email,business email,contact email",
            required=True,
        ),
        Column(TITLE, "job,job title,position,position title,working title"),
        Column(ORGANIZATION, _ORGANIZATION),
        Column(ORGANIZATION_TYPE, _ORGANIZATION_TYPE),
        Column(ROLES, "role,han role,han roles,public health role,phin role,alert role,role name", repeats=True),
        Column(JURISDICTION, f"{_JURISDICTION},counties served,county served", repeats=True),
        Column(
            MOBILE,
            "cell,cell phone,cellular,cellular phone,mobile phone,work cell,sms,text,phone cell,phone mobile,"
            "cell mobile,mobile cell",
        ),
        Column(
            WORK_PHONE,
            "phone,tel,work,office,office phone,business phone,desk phone,daytime phone,day phone,phone work,"
            "phone office,work tel,direct line",
        ),
        Column(HOME_PHONE, "home,home tel,phone home,evening phone,night phone,after hours phone"),
        Column(FAX, _FAX),
        Column(PAGER, "beeper,pager email,pager address"),
        Column(ALTERNATE, "alternates,alternate contact,alternate contact email,backup,backup contact", repeats=True),
        Column(FULL_NAME, "name,contact name,contact,display name,employee name,staff name", exported=False),
        Column(EXTENSION, "ext,extn,work ext,work extension,phone ext,phone extension,office ext", exported=False),
        Column(STATE, "st,state name,state code", exported=False),
        Column(ORGANIZATION_JURISDICTION, "organization county,org jurisdiction,org county", exported=False),
    )
)

NAME, TYPE, ALERTING, DESCRIPTION = "Name", "Type", "Alerting Jurisdictions", "Description"
STREET, CITY, POSTAL_CODE, POSTAL_ADDRESS = "Street", "City", "Postal Code", "Postal Address"
PHONE, EXTERNAL_ID = "Phone", "External ID"

ORGANIZATIONS = Layout(
    (
        Column(NAME, f"organization,cn,{_ORGANIZATION}", required=True),
        Column(TYPE, f"organization type,category,{_ORGANIZATION_TYPE}"),
        Column(JURISDICTION, _JURISDICTION),
        Column(ALERTING, "alerting jurisdiction,counties served,service area,serves", repeats=True),
        Column(DESCRIPTION, "about"),
        Column(STREET, "address,street address,physical address,address line 1"),
        Column(CITY, "town,locality"),
        Column(STATE, "st,state name,state code"),
        Column(POSTAL_CODE, "zip,zip code,postcode"),
        Column(POSTAL_ADDRESS, "mailing address"),
        Column(PHONE, "tel,main phone,work phone,office phone,business phone"),
        Column(FAX, _FAX),
        Column(EXTERNAL_ID, "external uid,facility id,organization id"),
    )
)
