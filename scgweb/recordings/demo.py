"""A study of simulated recordings, for trying scgweb without data."""

from django.db import transaction

from analysis.simulate import make_subject, simulate, write_csv
from scgweb.recordings import jobs, storage, uploads
from scgweb.recordings.models import ActivitySpan
from scgweb.studies.accounts import share_demo_study
from scgweb.studies.models import Study

_SUBJECTS = 6
_PROTOCOL = [("rest", 60.0), ("walking", 30.0), ("squatting", 30.0), ("recovery", 90.0)]


@transaction.atomic
def add_demo_study() -> None:
    if Study.objects.filter(simulated=True).exists():
        return
    study = Study.objects.create(
        name="Demo (simulated)",
        description="Simulated subjects who rest, walk, squat and recover. No real person was recorded.",
        simulated=True,
    )
    for number in range(1, _SUBJECTS + 1):
        signals = simulate(make_subject(number), protocol=_PROTOCOL, seed=number).signals
        with storage.scratch_folder() as folder:
            path = folder / f"exercise-{number:02}.csv"
            write_csv(signals, path)
            recording, _ = uploads.add_recording(
                study, [(path.name, path)], subject=f"SIM-{number:02}", simulated=True
            )
        ActivitySpan.objects.bulk_create(
            ActivitySpan(recording=recording, **vars(span)) for span in signals.spans
        )
    jobs.enqueue("demo", study.pk, "slow")
    share_demo_study()
