"""The value sets of Guide Table 5.1 and of CAP, and the other spellings in which partners send them."""

import re
from collections.abc import Iterable, Mapping

EDXL = "urn:oasis:names:tc:emergency:EDXL:DE:1.0"
CAP = {"1.1": "urn:oasis:names:tc:emergency:cap:1.1", "1.2": "urn:oasis:names:tc:emergency:cap:1.2"}
REPORT = "urn:han-portal:delivery-report:1.0"
ROLE_LIST = "urn:phin:role"
ADDRESS_SCHEME = "e-mail"

DELIVERY_TIMES = (15, 60, 1440, 4320)
PCA_STATUSES = ("Actual", "Exercise", "Test")
PCA_MESSAGE_TYPES = ("Alert", "Update", "Cancel")

MAX_CODE = 200
OID = re.compile(r"[0-9]++(?:\.[0-9]++)++")


def fold(text: str) -> str:
    """Normalizes a name for comparison, by removing its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", text).casefold()


class Vocabulary:
    """A closed set of values that can be found by any of their spellings."""

    def __init__(self, values: Iterable[str], also: Mapping[str, str] | None = None) -> None:
        self.values = tuple(values)
        self.spellings = {fold(value): value for value in self.values}
        self.spellings.update({fold(other): value for other, value in (also or {}).items()})

    def find(self, text: str) -> str | None:
        return self.spellings.get(fold(text)) if len(text) <= MAX_CODE else None


STATUS = Vocabulary((*PCA_STATUSES, "System", "Draft"), {"Execise": "Exercise"})  # Table 4.2 misspells it so.
MESSAGE_TYPE = Vocabulary((*PCA_MESSAGE_TYPES, "Ack", "Error"))
SCOPE = Vocabulary(("Public", "Restricted", "Private"))
URGENCY = Vocabulary(("Immediate", "Expected", "Future", "Past", "Unknown"))
SEVERITY = Vocabulary(("Extreme", "Severe", "Moderate", "Minor", "Unknown"))
CERTAINTY = Vocabulary(("Observed", "Likely", "Possible", "Unlikely", "Unknown"), {"Very Likely": "Likely"})
CATEGORY = Vocabulary(
    ("Geo", "Met", "Safety", "Security", "Rescue", "Fire", "Health", "Env", "Transport", "Infra", "CBRNE", "Other")
)
RESPONSE_TYPE = Vocabulary(
    ("Shelter", "Evacuate", "Prepare", "Execute", "Avoid", "Monitor", "Assess", "AllClear", "None")
)
DISTRIBUTION_TYPE = Vocabulary(
    ("Report", "Ack", "Alert", "Update", "Cancel", "Error", "Request", "Response", "Dispatch"),
    {"Acknowledge": "Ack", "Acknowledgement": "Ack"},
)
CONFIDENTIALITY = Vocabulary(("Sensitive", "NotSensitive"), {"NonSensitive": "NotSensitive"})
ACKNOWLEDGE = Vocabulary(("Yes", "No"), {"Normal": "Yes", "None": "No", "true": "Yes", "false": "No"})
LEVEL = Vocabulary(("National", "State", "Territorial", "Local"), {"Federal": "National"})
PARAMETER = Vocabulary(
    ("Acknowledge", "DeliveryTime", "jurisdictionLevel", "ProgramType", "Sensitive", "AppendedBy", "LocalGuidance"),
    dict.fromkeys(("Level", "JurisdictionalLevel", "JurisdictionLevels"), "jurisdictionLevel"),
)


def confidentiality(sensitive: bool) -> str:
    return "Sensitive" if sensitive else "NotSensitive"


def agency_oid(sender: str) -> str:
    """The OID in `OID@domain` or `urn:oid:OID`. Any other sender, such as an email address, comes back whole."""
    actor = "".join(sender.partition("@")[0].split()).lower().removeprefix("urn:oid:")
    return actor if OID.fullmatch(actor) else sender
