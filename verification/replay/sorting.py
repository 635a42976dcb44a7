"""Spike sorting on generated ground truth, before and after an amplifier, by SpikeInterface."""

import warnings
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from ...pdk.errors import ToolError
from ..benches.response import Floats
from .channel import Signal
from .streaming import Excerpt, Player

RATE_HZ, CHANNELS, UNITS = 30_000.0, 4, 8
BACKGROUND_UVRMS = 5.0  # the tissue's and the electrode's, before the amplifier
WELL_SORTED = 0.8  # the accuracy from which a unit counts as found
_BAND_HZ = (150.0, 6000.0)
_DETECTION = {"peak_sign": "neg", "detect_threshold": 5, "exclude_sweep_ms": 1.5, "radius_um": 150}
_WAVEFORMS = {"ms_before": 1.0, "ms_after": 1.5, "n_components": 5, "radius_um": 120}
_FEWEST_PEAKS = 50  # to cluster; a unit fires about 150 times in the shortest recording


@dataclass(frozen=True)
class Unit:
    """Accuracy is the spikes that were found, over those, the missed ones and the false ones."""

    peak_uv: float
    accuracy_before: float
    accuracy_after: float


def check_installed() -> None:
    """Refuse before any time is spent."""
    for library in ("spikeinterface", "numba", "sklearn"):
        if not find_spec(library):
            raise ToolError(f'spike sorting needs {library}; in a clone: pip install ".[sorting]"')


def scored(player: Player, count: int, seed: int) -> tuple[list[Unit], Excerpt]:
    """The units by falling size, and the model's worst check against ngspice."""
    from spikeinterface.core import generate_ground_truth_recording

    _keep_compiled_code()
    recording, truth = generate_ground_truth_recording(
        durations=[count / RATE_HZ],
        sampling_frequency=RATE_HZ,
        num_channels=CHANNELS,
        num_units=UNITS,
        noise_kwargs={"noise_levels": BACKGROUND_UVRMS, "strategy": "on_the_fly"},
        seed=seed,
    )
    before_uv = recording.get_traces().astype(float)
    after_uv, excerpt = _amplified(player, before_uv, seed)
    before, after = (_accuracies(uv, recording, truth, seed) for uv in (before_uv, after_uv))
    peaks = np.abs(recording.templates).max(axis=(1, 2)).tolist()
    units = [Unit(*each) for each in zip(peaks, before, after, strict=True)]
    return sorted(units, key=lambda unit: -unit.peak_uv), excerpt


def _keep_compiled_code() -> None:
    """Have numba store SpikeInterface's functions: compiling them takes longer than sorting."""
    from numba.extending import is_jitted
    from spikeinterface.sortingcomponents.clustering import isosplit_isocut
    from spikeinterface.sortingcomponents.peak_detection import locally_exclusive

    for module in (isosplit_isocut, locally_exclusive):
        for function in filter(is_jitted, vars(module).values()):
            function.enable_caching()


def _amplified(player: Player, microvolts: Floats, seed: int) -> tuple[Floats, Excerpt]:
    """Referred to the input again, with its sign, so that one sorter's settings serve both."""

    def signal(k: int) -> Signal:
        return Signal(str(k), len(microvolts), RATE_HZ, lambda a, b: 1e-6 * microvolts[a:b, k])

    blocks: list[Floats] = []
    signals = [signal(k) for k in range(CHANNELS)]
    played = [player.play(signals[k], (seed, k), blocks.append) for k in range(CHANNELS)]
    volts = np.concatenate(blocks).reshape(CHANNELS, -1).T - player.model.rest_v
    return 1e6 * volts / player.signed_gain, player.checked(signals, played)[0]


def _accuracies(microvolts: Floats, like: Any, truth: Any, seed: int) -> list[float]:
    from spikeinterface.comparison import compare_sorter_to_ground_truth
    from spikeinterface.core import NumpyRecording

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        recording = NumpyRecording(microvolts.astype(np.float32), RATE_HZ)
        recording.set_probe(like.get_probe())
        found = _sorted(recording, seed)
        if found is None:
            return [0.0] * UNITS
        compared = compare_sorter_to_ground_truth(truth, found)
        return [float(each) for each in compared.get_performance()["accuracy"]]


def _sorted(recording: Any, seed: int) -> Any:
    """The units, or None if there are too few peaks.

    SpikeInterface's `simple` sorter has these stages, but it measures the noise without the seed.
    """
    from spikeinterface.core import NumpySorting
    from spikeinterface.preprocessing import bandpass_filter, zscore
    from spikeinterface.sortingcomponents.clustering.isosplit_isocut import isosplit
    from spikeinterface.sortingcomponents.peak_detection import detect_peaks
    from spikeinterface.sortingcomponents.waveforms.peak_svd import extract_peaks_svd

    filtered = bandpass_filter(recording, *_BAND_HZ, ftype="bessel", filter_order=2)
    scaled, quiet = zscore(filtered, seed=seed), {"progress_bar": False}
    detection = _DETECTION | {"noise_levels": np.ones(CHANNELS, np.float32)}
    peaks = detect_peaks(scaled, "locally_exclusive", detection, job_kwargs=quiet)
    if len(peaks) < _FEWEST_PEAKS:
        return None
    features = extract_peaks_svd(scaled, peaks, **_WAVEFORMS, seed=seed, job_kwargs=quiet)[0]
    labels = isosplit(features.reshape(len(peaks), -1), seed=seed)
    return NumpySorting.from_samples_and_labels(peaks["sample_index"], labels, RATE_HZ)
