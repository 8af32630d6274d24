"""Speed of the cyclic model's recursions beside hmmlearn's, and of finding beats in 10 minutes and a day."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from hmmlearn.hmm import GaussianHMM

from analysis.beats.hmm import find_vibration_beats
from analysis.beats.hmm.baselines import high_passed, sensor_power
from analysis.beats.hmm.published import CyclicModel, initial_model
from analysis.training.corpus import valve_records

STATES = 150


def peer_of(model: CyclicModel) -> GaussianHMM:
    """The same model in hmmlearn, set to make one step of Baum-Welch."""
    peer = GaussianHMM(len(model.stay), "diag", n_iter=1, params="stm", init_params="")
    peer.startprob_, peer.means_, peer.covars_ = model.start, model.means, np.ones_like(model.means)
    peer.transmat_ = np.diag(model.stay) + np.roll(np.diag(1 - model.stay), 1, axis=1)
    return peer


def _cpu_s(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    axes = next(r for r in valve_records() if r.name == "UP-07").signals.with_role("scg", "gyro")
    filtered = high_passed(axes)[:10_000]
    seen = filtered / np.sqrt(sensor_power(filtered, axes))
    model = initial_model(seen, axes, STATES - 1)
    same = np.mean(model.viterbi(seen) == peer_of(model).predict(seen))
    ours_s, peer_s = _cpu_s(lambda: model.viterbi(seen), 9), _cpu_s(lambda: peer_of(model).predict(seen))
    print(f"Viterbi: {same:.2%} of states equal, {1000 * ours_s:.1f} ms, {peer_s / ours_s:.0f} times as fast")
    apart = np.abs(model.reestimate(seen)[0].means - peer_of(model).fit(seen).means_).max()
    ours_s, peer_s = _cpu_s(lambda: model.reestimate(seen), 9), _cpu_s(lambda: peer_of(model).fit(seen), 1)
    print(
        f"Baum-Welch: means within {apart:.0e}, {1000 * ours_s:.1f} ms, {peer_s / ours_s:.0f} times as fast"
    )

    def repeated(seconds: int) -> Callable[[], object]:
        tiled = [replace(c, samples=np.resize(c.samples, round(seconds * c.fs_hz))) for c in axes]
        return lambda: find_vibration_beats(tiled)

    print(f"10 minutes, six axes: {_cpu_s(repeated(600)):.2f} CPU s")
    day = repeated(86_400)
    tracemalloc.start()
    print(f"24 h, six axes: {_cpu_s(day, 1):.0f} CPU s, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
