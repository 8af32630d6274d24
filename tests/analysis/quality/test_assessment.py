from dataclasses import replace

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.filters import bandpass
from analysis.quality import REASONS, TemplateSet, assess
from analysis.signals import Channel

FS_HZ = 500
CLOCK_S = np.arange(240 * FS_HZ) / FS_HZ
TIME_S = np.cumsum(np.random.default_rng(0).uniform(0.7, 0.9, 290))


def noise(seed=1):
    return np.random.default_rng(seed).normal(size=len(CLOCK_S))


def simulated(time_s=TIME_S, closing_s=0.36):
    """Two bursts to a beat, in a little noise."""
    since_s = CLOCK_S - time_s[np.maximum(np.searchsorted(time_s, CLOCK_S) - 1, 0)]

    def burst(at_s, hz):
        return np.exp(-(((since_s - at_s) / 0.035) ** 2)) * np.cos(2 * np.pi * hz * (since_s - at_s))

    return burst(0.09, 18) + 0.5 * burst(closing_s, 25) + 0.1 * noise(2)


def assessed(samples, time_s=TIME_S, **options):
    result = assess(Channel("scg", samples, FS_HZ), time_s, **options)
    assert set(result.reason[~result.usable]) <= set(REASONS)
    assert set(result.reason[result.usable]) <= {""}
    return result


def test_clean_beats_are_usable_and_give_their_template():
    result = assessed(3 * simulated())
    assert result.usable.all()
    assert result.template.max() == pytest.approx(3, rel=0.1)
    assert result.template_start_ms + 4 * result.template.argmax() == pytest.approx(90, abs=4)
    assert (result.sqi_own > result.sqi).all()
    assert not assessed(simulated(), cutoff=1).usable.any()


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_units_and_offset_do_not_matter(scale):
    plain, scaled = assessed(simulated()), assessed((simulated() + 100) * scale)
    np.testing.assert_allclose(scaled.quality, plain.quality, atol=1e-3)
    np.testing.assert_allclose(scaled.sqi, plain.sqi, atol=5e-3)


JUNK = {
    "white": noise(),
    "slow": bandpass(noise(), FS_HZ, 1, 10),
    "narrow": bandpass(noise(), FS_HZ, 18, 22),
    "tone": np.sin(2 * np.pi * 20 * CLOCK_S),
    "slow tone": np.sin(2 * np.pi * 2.5 * CLOCK_S),
    "flat": np.full(len(CLOCK_S), 9.81),
}


@pytest.mark.parametrize("kind", JUNK)
@pytest.mark.parametrize("time_s", [TIME_S, np.arange(1, 230, 0.8)], ids=["irregular", "in step"])
def test_no_heartbeat_is_not_usable(kind, time_s):
    result = assessed(JUNK[kind], time_s)
    assert result.usable.mean() <= 0.05
    assert result.template is None


@pytest.mark.parametrize("count", [0, 1, 3, 4, 8])
def test_few_beats(count):
    assert assessed(noise(), TIME_S[:count]).usable.sum() == 0
    result = assessed(simulated(), TIME_S[:count])
    assert result.reason.tolist() == ["few_beats" if count < 4 else ""] * count
    assert np.isfinite(result.sqi).all()


def test_each_fault_has_its_reason_and_spares_the_other_beats():
    samples = simulated()

    def during(beat):
        return slice(round((TIME_S[beat] - 0.1) * FS_HZ), round((TIME_S[beat] + 0.6) * FS_HZ))

    samples[during(20)] = np.nan
    samples[during(60)] = 0
    samples[during(100)] += 5 * noise()[during(100)]
    samples[during(140)] *= 0.02
    samples[during(180)] += 0.8 * noise()[during(180)]
    result = assessed(samples[: round((TIME_S[-1] + 0.2) * FS_HZ)])
    faults = {beat: result.reason[beat] for beat in np.flatnonzero(~result.usable)}
    assert faults == {20: "gap", 60: "flat", 100: "motion", 140: "weak", 180: "noise", 289: "edge"}
    assert np.isnan(result.quality).nonzero()[0].tolist() == [20, 289]


def test_still_beats_are_found_when_most_of_a_recording_is_motion():
    result = assessed(simulated() + (CLOCK_S % 60 < 45) * 30 * JUNK["slow"])
    phase_s = TIME_S % 60
    assert result.usable[(phase_s > 46) & (phase_s < 58.5)].mean() > 0.95
    assert not result.usable[phase_s < 44].any()
    assert result.template.max() == pytest.approx(1, rel=0.15)


def test_templates_follow_recovery_from_exercise_and_a_change_of_posture():
    time_s = np.cumsum(0.85 - 0.45 * np.exp(-np.arange(340) / 150))
    exertion = np.exp(-CLOCK_S / 70)
    samples = (
        simulated(time_s, 0.36 - 0.12 * exertion) * (1 + 4 * exertion) * np.where(CLOCK_S < 150, 1, -0.3)
    )
    result = assessed(samples, time_s)
    assert result.usable.mean() > 0.98
    assert np.median(result.quality[:40]) == pytest.approx(np.median(result.quality[-40:]), abs=0.1)


def test_a_set_of_only_this_subject_leaves_the_sqi_unknown():
    own = TemplateSet(assessed(simulated()).template[None], ("me",), "mine")
    result = assessed(simulated(), templates=own)
    assert result.left_out == ("me",)
    assert np.isnan(result.sqi).all()
    assert result.usable.all()


@pytest.mark.parametrize("options", [{"time_s": [2, 1]}, {"time_s": [np.nan]}, {"cutoff": 50}])
def test_bad_arguments_are_explained(options):
    with pytest.raises(InputError):
        assessed(simulated(), **options)


@pytest.fixture(scope="module")
def real(corpus):
    from benchmarks import quality

    return quality


def test_clean_patients_are_usable_and_not_scored_against_themselves(real):
    for patient in real.patients():
        if patient.name in real.CLEAN:
            result = patient.assessed()
            assert result.usable.mean() > 0.9
            assert result.left_out == (patient.name,)


@pytest.mark.parametrize("high_hz", [10, 40])
def test_quality_finds_added_noise_in_held_out_patients(real, high_hz):
    rng = np.random.default_rng(0)
    aucs = [real.noise_aucs(patient, high_hz, np.median, rng)[0] for patient in real.patients()[1::2]]
    assert np.median(aucs) >= 0.97


@pytest.mark.parametrize("fs_hz", [70, 5000])
def test_sampling_rate_and_start_time_hardly_matter(real, fs_hz):
    patient = next(patient for patient in real.patients() if patient.name == "CP-58")
    before = patient.assessed()
    after = assess(replace(real.resampled(patient, fs_hz).scg, start_s=12.345), patient.r_s + 12.345)
    assert np.median(np.abs(after.quality - before.quality)) < 0.02
    assert np.median(np.abs(after.sqi - before.sqi)) < 0.02
