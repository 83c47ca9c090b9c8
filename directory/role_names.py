"""Finds a role by any of its names."""

import re

from directory.models import Role
from foundation.text import fold


def role_key(name: str) -> str:
    """Normalizes a name for comparison, dropping its case, spacing, punctuation and plurals."""
    words = re.findall(r"[^\W_]+", fold(name).replace("&", " and "))
    return "".join(re.sub(r"ies$", "y", word).removesuffix("s") for word in words)


class RoleIndex:
    """Every role, read once. A role's present name wins over another role's former one."""

    def __init__(self) -> None:
        self.roles = list(Role.objects.all())
        self._by_key = {role_key(name): role for role in self.roles for name in role.other_names}
        self._by_key |= {role_key(role.name): role for role in self.roles}

    def find(self, name: str) -> Role | None:
        return self._by_key.get(role_key(name))
