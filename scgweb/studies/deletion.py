"""Deleting asks first, says what human work goes too, and takes the files with the rows."""

from collections import defaultdict
from typing import Annotated, Any, TypedDict

from django.db import transaction
from django.db.models import Model, QuerySet
from django.db.models.deletion import Collector
from django.utils.module_loading import import_string
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from scgweb.api import StudyViewSet, returns, validated
from scgweb.studies import audit
from scgweb.studies.access import require_owner
from scgweb.studies.models import Study

_THINGS = ("subject", "session", "recording", "campaign", "trained model")
_HUMAN_WORK = {
    "annotation": "answers in campaigns",
    "final answer": "adjudicated answers",
    "open score": "unblinded scores",
    "activity span": "activity spans",
    "average marks": "sets of marks on an averaged beat",
    "window marks": "sets of marks on a window",
    "review": "reviews of recordings",
    "beat edit": "corrected beats",
}
_IDS_PER_QUERY = 5000
# Named by string, since files and runs belong to the layer above.
_REALIGN = "scgweb.recordings.runs.realign_without"
_DISCARD_FILES = "scgweb.recordings.stored_files.discard_with"


def _reached(row: Model) -> dict[str, list[QuerySet[Any]]]:
    """By kind, the rows that would go with this one."""
    collector = Collector(using="default")
    collector.collect([row])
    reached = defaultdict(list)
    for rows in collector.fast_deletes:
        reached[str(rows.model._meta.verbose_name)].append(rows)
    for model, instances in collector.data.items():
        ids = [instance.pk for instance in instances]
        for first in range(0, len(ids), _IDS_PER_QUERY):
            rows = model._default_manager.filter(pk__in=ids[first : first + _IDS_PER_QUERY])
            reached[str(model._meta.verbose_name)].append(rows)
    return reached


def _ids(parts: list[QuerySet[Any]], **lookups: Any) -> set[int]:
    return {pk for rows in parts for pk in rows.filter(**lookups).values_list("pk", flat=True)}


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{name}: {count:,}" for name, count in counts.items())


class Consequences(TypedDict):
    detail: str
    also_deleted: Annotated[dict[str, int], "Counts by kind, leaving out those of which there are none."]
    human_work: Annotated[dict[str, int], "The same, for what people have entered."]
    models: Annotated[list[str], "Those that learnt from it, and stay."]


def consequences(row: Model) -> Consequences:
    reached = _reached(row)
    things = {f"{kind}s": len(_ids(reached[kind])) for kind in _THINGS if kind != row._meta.verbose_name}
    work = {name: len(_ids(reached[kind], newest=True, removed=False)) for kind, name in _HUMAN_WORK.items()}
    work["values of variables"] = len(_ids(reached["value"]))
    things, work = ({name: count for name, count in counts.items() if count} for counts in (things, work))

    said = [f"This deletes the {row._meta.verbose_name} and its files for good."]
    said += [f"With it go {_listed(things)}."] if things else []
    said += [f"Human work that goes too: {_listed(work)}." if work else "No human work goes with it."]
    gone = _ids(reached["recording"])
    models = Study(pk=audit.study_id_of(row) or 0).trained_models.filter(imported=False, status="ready")
    learnt = [
        model.label
        for model in models.exclude(pk__in=_ids(reached["trained model"])).defer("evaluation")
        if any(each["id"] in gone for each in model.trained_on.get("recordings", ()))
    ]
    said += (
        [f"These models learnt from it and stay until you delete them: {', '.join(learnt)}."]
        if learnt
        else []
    )
    return {"detail": " ".join(said), "also_deleted": things, "human_work": work, "models": learnt}


@transaction.atomic
def delete(row: Model) -> None:
    reached = _reached(row)
    import_string(_DISCARD_FILES)([rows for parts in reached.values() for rows in parts])
    if not reached["study"]:
        import_string(_REALIGN)(reached["recording"])
    row.delete()


class Confirmation(serializers.Serializer):
    confirm = serializers.BooleanField(default=False)


class Deletable(StudyViewSet):
    def _owned(self) -> Any:
        row = self.get_object()
        require_owner(self.request.user, Study.objects.get(pk=audit.study_id_of(row) or 0))
        return row

    @returns(Consequences)
    @action(detail=True, filter_backends=[])
    def deletion(self, request: Request, pk: str) -> Response:
        """What deleting this would take with it: `also_deleted`, `human_work`, and `detail` in words."""
        return Response(consequences(self._owned()))

    @extend_schema(parameters=[Confirmation])
    def destroy(self, request: Request, pk: str) -> Response:
        """Delete it for good, files and all. Without `confirm`, a 409 says what would go. For owners."""
        row = self._owned()
        asked = consequences(row)
        if not validated(Confirmation, request)["confirm"]:
            return Response(
                {**asked, "detail": f"{asked['detail']} Add ?confirm=true to go ahead."}, status=409
            )
        if gone := _listed(asked["also_deleted"] | asked["human_work"]):
            self.audit_remark = f"With it went {gone}."
        delete(row)
        return Response(status=204)
