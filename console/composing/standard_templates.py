"""The templates that a new portal starts with. Whatever is clinical is left to fill-ins."""

_CALL = "Call [Fill in: Phone number for reports] to report or ask."


def _message(*parts: str) -> str:
    return "\n\n".join(parts)


STANDARD_TEMPLATES = [
    {
        "name": "Outbreak notice",
        "purpose": "Cases of a disease that health officers must act on now.",
        "attributes": {
            "programType": "Health Alert",
            "title": "[Fill in: Disease] outbreak in [Fill in: Area]",
            "message": _message(
                "We are investigating cases of [Fill in: Disease] in [Fill in: Area].",
                "## What is known\n[Fill in: What is known]",
                "## What to do\n[Fill in: What to do]",
                _CALL,
            ),
            "severity": "Severe",
            "deliveryTime": 60,
            "acknowledge": True,
            "role": ["Health Officer", "Chief Epidemiologist"],
        },
    },
    {
        "name": "Exposure in a public place",
        "purpose": "People may have been exposed at a known place and time.",
        "attributes": {
            "programType": "Health Advisory",
            "title": "Possible exposure to [Fill in: Disease or hazard] at [Fill in: Place]",
            "message": _message(
                "People may have been exposed to [Fill in: Disease or hazard].",
                "- **Where:** [Fill in: Place]\n- **When:** [Fill in: Dates and times]",
                "## What to watch for\n[Fill in: What to watch for]",
                "## What to do\n[Fill in: What to do]",
                _CALL,
            ),
            "severity": "Moderate",
            "deliveryTime": 1440,
            "acknowledge": True,
            "role": ["Health Officer", "Infection Control Practitioner", "Emergency Room Director"],
        },
    },
    {
        "name": "Product recall",
        "purpose": "A drug, device or food that must not be used.",
        "attributes": {
            "programType": "Health Advisory",
            "title": "Recall of [Fill in: Product]",
            "message": _message(
                "[Fill in: Product] has been recalled because of [Fill in: Reason].",
                "## Lots affected\n[Fill in: Lots affected]",
                "## What to do\n[Fill in: What to do]",
                _CALL,
            ),
            "severity": "Moderate",
            "deliveryTime": 1440,
            "acknowledge": True,
            "responseOptions": ["We have some in stock", "We have none", "Still checking"],
            "role": ["Health Officer", "Medical Director"],
        },
    },
    {
        "name": "Staff call-out",
        "purpose": "Ask who can report for duty, and count the answers.",
        "attributes": {
            "programType": "Health Alert",
            "title": "Staff needed for [Fill in: Event]",
            "message": _message(
                "We need staff for [Fill in: Event]. Answer now, even if you cannot come.",
                "- **Report to:** [Fill in: Where to report]\n- **By:** [Fill in: When to report]",
                "Call [Fill in: Phone number for questions] with any question.",
            ),
            "severity": "Severe",
            "deliveryTime": 15,
            "acknowledge": True,
            "responseOptions": ["Can deploy", "Cannot"],
        },
    },
    {
        "name": "Monthly test",
        "purpose": "The routine check that people can be reached.",
        "attributes": {
            "programType": "Info Service",
            "title": "Monthly test of the Health Alert Network",
            "message": _message(
                "This is a routine test. There is no emergency.",
                "Please acknowledge it, and check that your phone numbers and email addresses are up to date.",
            ),
            "status": "Test",
            "severity": "Minor",
            "deliveryTime": 1440,
            "acknowledge": True,
            "role": ["Health Officer", "HAN Coordinator"],
        },
    },
]
