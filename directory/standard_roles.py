"""The roles of Guide Appendix 4 and FR Appendix B, merged. The Guide's name wins where they differ."""

from typing import Literal, NamedTuple


class StandardRole(NamedTuple):
    name: str
    description: str
    other_names: tuple[str, ...] = ()
    required: Literal["everywhere", "no level", ""] = ""
    """FR Appendix B, Table 1. It lists one role as required without marking any level."""


HAN_COORDINATOR = "HAN Coordinator"

STANDARD_ROLES = [
    StandardRole(
        "Health Officer",
        "Leads the health department.",
        ("State Public Health Officer", "Territorial Public Health Officer", "Public Health Officer",
         "State or Territorial Public Health Officer", "State Health Officer"),
        "everywhere",
    ),
    StandardRole(
        "Emergency Preparedness Coordinator",
        "Runs preparedness and terrorism response work.",
        ("Terrorism Coordinator", "BT Coordinator", "State Public Health Emergency Preparedness Coordinator",
         "State Public Health Emergency Preparedness Coordinator/BT Coordinator"),
        "everywhere",
    ),
    StandardRole(
        HAN_COORDINATOR,
        "Runs the alert network, and is copied on alerts that come in from other jurisdictions.",
        ("Health Alert Network Coordinator", "Health Alert and Communications Coordinator"),
        "everywhere",
    ),
    StandardRole(
        "Laboratory Director",
        "Oversees laboratory testing and reporting.",
        ("State Public Health Laboratory Director", "Territorial Public Health Laboratory Director",
         "State or Territorial Public Health Laboratory Director"),
        "everywhere",
    ),
    StandardRole("Public Health Administrator", "Manages the health department.",
                 ("State Public Health Administrator",), "everywhere"),
    StandardRole("Emergency Management Coordinator", "Coordinates emergency response with other agencies.",
                 ("State Emergency Management Coordinator",), "everywhere"),
    StandardRole(
        "Chief Epidemiologist",
        "Leads surveillance, investigation and response.",
        ("State Epidemiologist", "Territorial Epidemiologist", "State or Territorial Epidemiologist"),
        "everywhere",
    ),
    StandardRole("Public Information Officer", "Speaks to the public and the press.",
                 ("State Public Health Information Officer",), "everywhere"),
    StandardRole("Communicable/Infectious Disease Coordinator", "Leads work on infectious disease.", (), "everywhere"),
    StandardRole("Strategic National Stockpile Coordinator", "Plans the use of stockpiled medicines.", (),
                 "everywhere"),
    StandardRole("Environmental Health Director", "Leads environmental health.", (), "everywhere"),
    StandardRole("Chief Veterinarian", "Leads the response to disease in animals.", ("State Veterinarian",),
                 "everywhere"),
    StandardRole("Behavioral Health Director", "Leads mental health services.", (), "everywhere"),
    StandardRole("Emergency Medical Services Coordinator", "Coordinates the emergency medical response.",
                 ("Emergency Medical Services Authority",), "everywhere"),
    StandardRole("Public Health Nursing Director", "Leads public health nursing.", (), "everywhere"),
    StandardRole("Public Health Logistics Coordinator", "Arranges transport, sites and supplies in a response.", (),
                 "no level"),
    StandardRole(
        "Chief Public Health Veterinarian",
        "Leads work on diseases that pass from animals to people.",
        ("State Public Health Veterinarian", "Territorial Public Health Veterinarian",
         "State or Territorial Public Health Veterinarian"),
    ),
    StandardRole("Chief Veterinary Laboratory Director", "Leads the animal diagnostic laboratory.",
                 ("State Veterinary Laboratory Director",)),
    StandardRole("Quarantine Officer", "Orders and coordinates quarantine, including for travelers."),
    StandardRole("LRN Laboratory Director", "Leads testing for bioterrorism agents.",
                 ("Laboratory BT", "LRN Coordinator")),
    StandardRole("Medical Director", "Leads clinical services."),
    StandardRole("Poison Control Center Director", "Leads the regional poison center.",
                 ("Poison Control Director", "Poison Control Center")),
    StandardRole("Border Health Director", "Handles health matters that cross the border."),
    StandardRole("Epidemiologist", "Analyzes disease data."),
    StandardRole("Emergency Operations Center Director", "Convenes and runs the operations center.",
                 ("Emergency Operations Center Coordinator",)),
    StandardRole("Public Health Officer On-Call", "Takes urgent events at any hour.",
                 ("Public Health Officer of the Day", "Emergency Operations Center")),
    StandardRole("Infection Control Practitioner", "Prevents and tracks infections in a hospital."),
    StandardRole("FBI WMD/BT Agent", "The FBI's contact for weapons of mass destruction and bioterrorism."),
    StandardRole("Public Health Investigator/Contact Tracer", "Finds and follows up the contacts of cases.",
                 ("DGMQ Traveler Notification Contact",)),
    StandardRole("Refugee Coordinator", "Coordinates refugee health."),
    StandardRole("Immigrant TB Coordinator", "Coordinates tuberculosis follow-up for immigrants."),
    StandardRole("HIV Coordinator", "Coordinates the HIV program."),
    StandardRole("Yellow Fever Coordinator", "Coordinates yellow fever work."),
    StandardRole("Immunization Director", "Leads immunization services."),
    StandardRole("Emergency Training Coordinator", "Organizes emergency training."),
    StandardRole("Medical Examiner/Coroner", "Investigates deaths."),
    StandardRole("Microbiologist", "Performs microbial testing."),
    StandardRole("Technical Training Liaison", "Organizes training on technical systems."),
    StandardRole("Medical Society", "The link to the area's physicians."),
    StandardRole("Emergency Room Director", "Runs a hospital's emergency department."),
    StandardRole("School District Nurse", "Leads health in a school district."),
    StandardRole("Animal Control Director", "Handles animal bites and animal quarantine."),
]  # fmt: skip
