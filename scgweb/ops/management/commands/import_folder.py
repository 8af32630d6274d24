from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from analysis.study.dropped_files import DroppedFiles
from scgweb.ops.database import prepare_database
from scgweb.recordings.ingest.batches import import_row, merged, planned_rows
from scgweb.studies.models import Study


def _study(name_or_id: str) -> Study:
    studies = list(Study.objects.all())
    found = [each for each in studies if str(each.pk) == name_or_id]
    found = found or [each for each in studies if each.name == name_or_id]
    if len(found) != 1:
        listed = ", ".join(f"{each.pk} ({each.name})" for each in studies) or "none; make one first"
        raise CommandError(f"{name_or_id} does not name one study. The ids are: {listed}.", returncode=2)
    return found[0]


class Command(BaseCommand):
    help = "Copy a folder's recordings into a study. They are analysed while scgweb runs."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("study", help="its id or name")
        parser.add_argument("folder", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="show the plan and import nothing")

    def handle(self, *args: Any, folder: Path, dry_run: bool, **options: Any) -> None:
        prepare_database()
        study, folder = _study(options["study"]), folder.resolve()
        if not folder.is_dir():
            raise CommandError(f"{folder} is not a folder. Check its path.", returncode=2)
        dropped = DroppedFiles.under([folder], settings.SCRATCH_DIR)
        plan = dropped.plan()
        for note in [*plan.notes, *(f"Ignored {name}" for name in plan.ignored)]:
            self.stderr.write(note)
        failures = 0
        for planned in merged(planned_rows(plan)):
            row = {**planned, "outcome": "planned"} if dry_run else import_row(dropped, study, planned)
            failures += row["outcome"] == "failed"
            cells = (row[name] for name in ("outcome", "subject", "session", "name"))
            self.stdout.write("\t".join([*cells, row.get("message") or ", ".join(row["files"])]))
        if failures:
            raise CommandError(f"{failures} recordings were not imported; see above.", returncode=2)
