"""The alert files of the demo's history. Any that claims an actual event says in its title that it is fictional."""

from typing import Any

_TRAVIS = "48453"
_CENTRAL_COUNTIES = [_TRAVIS, "48021", "48053", "48055", "48209", "48491"]
_FICTION = "This is a sample from the demo. Nothing in it happened."


def _alert(title: str, *paragraphs: str, **attributes: Any) -> dict[str, Any]:
    terms = {"status": "Actual", "severity": "Moderate", "deliveryTime": 60, "acknowledge": True, "sensitive": False}
    return {"title": title, "message": "\n\n".join([*paragraphs, _FICTION])} | terms | attributes


DRILL = _alert(
    "Notification drill for HAN Coordinators",
    "This drill measures how quickly every county can be reached. Acknowledge it as soon as you see it.",
    status="Exercise",
    role=["HAN Coordinator"],
)
TEST = _alert(
    "Monthly test of the Health Alert Network",
    "This is a routine test. Please acknowledge it, and check that your phone numbers are up to date.",
    status="Test",
    severity="Minor",
    role=["HAN Coordinator"],
)
OUTBREAK = _alert(
    "Fictional: Legionnaires' disease among guests of the Example Hotel",
    "Four people who stayed at the Example Hotel this month have Legionnaires' disease.",
    "## What to do\n- Ask patients with pneumonia where they have stayed.\n- Report suspected cases the same day.",
    programType="Health Alert",
    severity="Severe",
    role=["Health Officer", "Chief Epidemiologist", "Infection Control Practitioner", "Emergency Room Director"],
    jurisdiction=_CENTRAL_COUNTIES,
    thread=True,
)
OUTBREAK_POSTS = (
    "Should we also ask about people who only visited the hotel?",
    "Yes: include day visitors and staff. An update follows.",
)
OUTBREAK_UPDATE = _alert(
    "Fictional: Legionnaires' disease among guests, visitors and staff of the Example Hotel",
    "Six people who spent time at the Example Hotel this month have Legionnaires' disease. Its spa has been closed.",
    "## What to do\n- Ask patients with pneumonia about any visit.\n- Report suspected cases the same day.",
    programType="Health Update",
    msgType="Update",
    acknowledge=False,
)
SENSITIVE = _alert(
    "Fictional: suspected botulism, not yet confirmed",
    "Two patients in one household are being tested. Do not share this until the laboratory has reported.",
    severity="Severe",
    sensitive=True,
    role=["Health Officer", "Public Health Officer On-Call"],
    jurisdiction=[_TRAVIS],
)
CALL_DOWN = _alert(
    "Fictional: two people needed for Saturday's vaccination clinic",
    "The clinic runs from 9 to 1 at the Example Community Center. Answer even if you cannot come.",
    severity="Minor",
    jurisdiction=[_TRAVIS],
    jurisdictionLevel=["Local"],
    responseOptions=["I can come", "I cannot"],
    callDown=2,
)
PUBLIC = _alert(
    "Fictional: do not swim in Example Lake",
    "Harmful algae have been found in Example Lake. Keep people and pets out of the water until further notice.",
    programType="Health Advisory",
    acknowledge=False,
    role=["Health Officer", "Environmental Health Director", "Public Information Officer"],
    jurisdiction=_CENTRAL_COUNTIES,
    public=True,
    translations={
        "es": {
            "title": "Ficticio: no nade en el lago Ejemplo",
            "message": "Se han encontrado algas nocivas en el lago Ejemplo. No deje que personas ni mascotas entren "
            "al agua hasta nuevo aviso.\n\nEste es un ejemplo de la demostración. Nada de esto ha ocurrido.",
        }
    },
)
FOR_APPROVAL = _alert(
    "Fictional: recall of Example brand saline flush syringes",
    "Lots 1001 to 1004 may not be sterile. Stop using them, and set them aside.",
    programType="Health Advisory",
    deliveryTime=1440,
    role=["Infection Control Practitioner"],
    jurisdiction=_CENTRAL_COUNTIES,
    responseOptions=["We have some in stock", "We have none"],
)
