"""Practice beats that an owner picks."""

from django.db import transaction

from analysis.errors import InputError
from annotations.campaigns import dealing, frozen
from annotations.models import Annotation, Campaign, FrozenBeat
from scgweb.recordings import storage
from scgweb.recordings.beat_rows import SAME_BEAT_S
from scgweb.recordings.lookups import nearest_beat, run_in_view
from scgweb.recordings.models import Recording

_REACH_S = 1.0


def add(campaign: Campaign, recording: Recording, time_s: float) -> FrozenBeat:
    dealing.require_open(campaign)
    if recording.session.subject.study_id != campaign.study_id:
        raise InputError("That recording belongs to another study. Choose one of this study's.")
    whole = run_in_view(recording).found_beats().filter(quality__isnull=False)
    if (beat := nearest_beat(whole, time_s, _REACH_S)) is None:
        raise InputError(f"{recording.name} has no whole SCG beat near {time_s:g} s. Choose another time.")
    held = campaign.beats.filter(recording=recording)
    if any(abs(each.time_s * each.time_scale - beat.time_s) < SAME_BEAT_S for each in held):
        raise InputError("That beat is in the campaign already. Choose another.")
    (row,) = frozen.copies_of(campaign, [beat])
    row.practice = True
    with transaction.atomic():
        dealing.require_open(campaign)
        frozen.keep(campaign, [row])
        dealing.deal(campaign)
    return row


@transaction.atomic
def remove(beat: FrozenBeat) -> None:
    dealing.require_open(beat.campaign)
    if not beat.practice:
        raise InputError("Only a practice beat can be removed. The sample stays as it was drawn.")
    if Annotation.objects.filter(item__beat=beat).exists():
        raise InputError("A rater has answered this beat, so it stays.")
    beat.delete()
    if not FrozenBeat.objects.filter(campaign=beat.campaign, stored_as=beat.stored_as).exists():
        transaction.on_commit(lambda: storage.discard(beat.stored_as))
