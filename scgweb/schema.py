"""The OpenAPI schema's summaries."""

import re

from drf_spectacular.openapi import AutoSchema

_VERBS = {
    "list": "List",
    "create": "Add one",
    "retrieve": "Read one",
    "update": "Replace one",
    "partial_update": "Change one",
    "destroy": "Delete one",
}


class Schema(AutoSchema):
    def get_summary(self) -> str:
        """What the reference shows beside a closed route: a verb, or else its description's first clause."""
        first_clause = re.split(r"[.:;]\s|\.$", self.get_description())[0].replace("`", "")
        return _VERBS.get(self.view.action, " ".join(first_clause.split()))
