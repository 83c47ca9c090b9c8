"""DSML as another vendor's system might write it: prefixed, indented, and with only the attributes of FR."""

from xml.sax.saxutils import escape, quoteattr

OKLAHOMA = "2.16.840.1.114222.4.1.9940"


def entry(dn, object_class, **attributes):
    lines = [f"<dsml:entry dn={quoteattr(dn)}>"]
    lines.append(f"  <dsml:objectclass><dsml:oc-value>{object_class}</dsml:oc-value></dsml:objectclass>")
    for name, values in attributes.items():
        values = [values] if isinstance(values, str) else values
        held = "".join(f"\n    <dsml:value> {escape(value)} </dsml:value>" for value in values)
        lines.append(f'  <dsml:attr name="{name}">{held}</dsml:attr>')
    return "\n".join([*lines, "</dsml:entry>"])


def person(mail, **attributes):
    given = {"cn": "Sam Sooner", "givenName": "Sam", "sn": "Sooner", "mail": mail, "county": "40109"} | attributes
    return entry(f"mail={mail},dc=example,dc=org", "inetOrgPerson", **given)


def phone(mail, line, **attributes):
    given = {"deviceType": "telephone", "areaCode": "405", "exchange": "555", "line": line} | attributes
    return entry(f"cn=Desk\\, {line}, MAIL={mail}, DC=example, DC=org", "alertCommunicationDevice", **given)


def organization(name, **attributes):
    return entry(f"ou={name},dc=example,dc=org", "PhinOrganization", **{"cn": name, "county": "40109"} | attributes)


def document(*entries):
    body = "\n".join(entries)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<dsml:dsml xmlns:dsml="http://www.dsml.org/DSML">\n'
        f"<dsml:directory-entries>\n{body}\n</dsml:directory-entries>\n</dsml:dsml>\n"
    ).encode()
