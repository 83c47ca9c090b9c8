"""Maps each kind of file to its importer."""

from directory.imports.dsml.partners import try_dsml
from directory.imports.models import FileKind
from directory.imports.organizations import try_organizations
from directory.imports.roster import try_roster

IMPORTERS = {FileKind.ROSTER: try_roster, FileKind.ORGANIZATIONS: try_organizations, FileKind.DSML: try_dsml}
