"""What a campaign's sample would be, before anything is stored."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from annotations.campaigns import sampling
from annotations.models import Campaign
from annotations.schemas.beats import SampledBeat, SamplePreview
from scgweb.recordings import traces
from scgweb.recordings.activities import activities_at
from scgweb.recordings.lookups import channel_named, run_in_view
from scgweb.recordings.models import Beat, Recording
from scgweb.recordings.results import explore

_EXAMPLES = 12
_BANDS = ("0 to 0.25", "0.25 to 0.5", "0.5 to 0.75", "0.75 to 1")


def describe(campaign: Campaign, recordings: Sequence[Recording], count: int) -> SamplePreview:
    """`campaign` is unsaved. Made with the same settings, it draws these very beats."""
    beats, by_run = sampling.draw(campaign, recordings, count), {each.run_id: each for each in recordings}
    activities: Counter[str] = Counter()
    for run_id in {beat.run_id for beat in beats}:
        time_s = np.array([beat.time_s for beat in beats if beat.run_id == run_id])
        activities.update(activities_at(by_run[run_id], time_s).tolist())
    bands = np.digitize([beat.quality or 0.0 for beat in beats], sampling.BAND_EDGES)

    def example(beat: Beat) -> SampledBeat:
        recording = by_run[beat.run_id]
        scg = traces.load(channel_named(recording, run_in_view(recording).scg_name))
        values = explore.scored_waveform(scg, beat.time_s)
        return {"subject": recording.session.subject.code, "quality": beat.quality, "values": values}

    return {
        "beats": len(beats),
        "subjects": Counter(by_run[beat.run_id].session.subject.code for beat in beats).most_common(),
        "activities": activities.most_common(),
        "quality": list(zip(_BANDS, np.bincount(bands, minlength=len(_BANDS)), strict=True)),
        "examples": [example(beats[index]) for index in explore.at_most(np.arange(len(beats)), _EXAMPLES)],
    }
