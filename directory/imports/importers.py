"""Maps each kind of file to its importer."""

from directory.imports.dsml.partner_import import dsml_importer
from directory.imports.models import FileKind
from directory.imports.organizations import organizations_importer
from directory.imports.roster import roster_importer

IMPORTERS = {
    FileKind.ROSTER: roster_importer,
    FileKind.ORGANIZATIONS: organizations_importer,
    FileKind.DSML: dsml_importer,
}
