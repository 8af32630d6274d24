"""Who uploaded, changed, exported and deleted what.

An entry names things by kind and id, never by a name that a user or a file gave them, so it holds
no patient's name and can outlive an erasure.
"""

from typing import Any

from django.db.models import Model

from scgweb.studies.models import AuditEvent
from scgweb.studies.revisions import Revision


def study_id_of(row: Model) -> int | None:
    path = getattr(row, "study_path", None)
    return type(row)._default_manager.filter(pk=row.pk).values_list(path, flat=True).first() if path else None


def name_of(row: Model) -> str:
    if isinstance(row, Revision) and (recording := getattr(row, "recording_id", None)):
        return f"{row._meta.verbose_name} of recording {recording}"
    return f"{row._meta.verbose_name} {getattr(row, 'username', row.pk)}"


def record(user: Any, action: str, what: str, study_id: int | None = None, detail: str = "") -> None:
    """With no `user`, it was done on the server's command line."""
    who = user.username if user else "(command line)"
    AuditEvent.objects.create(user=who, action=action, what=what, study_id=study_id, detail=detail[:300])
