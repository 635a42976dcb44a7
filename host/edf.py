"""Recordings as EDF files. One that has a gap is EDF+D, with each record's onset."""

from .driver import LONGEST_TRANSFER_S
from .edf_file import MOST_RECORDS, EdfFile
from .interrupt import DeferredInterrupt

TYPE_CHECKING = False  # MicroPython has no typing module
if TYPE_CHECKING:
    from typing import BinaryIO

    from .driver import Recorder
    from .stretch import Stretch

_RECORD_S = 0.01
_CLOCKS_AGREE = 0.99  # the least that a transfer may take by the clock, over its words' time


def record(
    chip: "Recorder", seconds: float, file: "BinaryIO", transfer_s: float = LONGEST_TRANSFER_S
) -> int:
    """Record the channels that are on into `file`, in whole 10 ms records. Gives the frames.

    Up to `transfer_s` come in one call of `transfer`, if the memory holds them. A recording that
    takes more than one call has gaps between them, which `seconds` does not count.
    """
    block = max(round(_RECORD_S * chip.rate_hz), 1)
    records = seconds * chip.rate_hz / block
    if not 0.5 < records <= MOST_RECORDS:
        raise ValueError(f"seconds: give {_RECORD_S:g} to {_RECORD_S * MOST_RECORDS:.0f}")
    if not transfer_s >= _RECORD_S:
        raise ValueError(f"transfer_s: give {_RECORD_S:g} or more")
    frames = round(records) * block
    edf = EdfFile(file, chip.on, chip.figures["step_uv"], block, chip.rate_hz, round(records))
    first = last = None
    with DeferredInterrupt() as interrupt:
        try:
            for stretch in chip.stretches(frames, block, transfer_s):
                if last:
                    _check_pace(chip, last, stretch)
                first, last = first or stretch, stretch
                edf.start_stretch(stretch.start_us - first.start_us, stretch.frames == frames)
                for samples in stretch.blocks(block):
                    edf.append(samples)
                if interrupt.asked:
                    break
        finally:
            edf.finish()
    return frames


def _check_pace(chip: "Recorder", last: "Stretch", stretch: "Stretch") -> None:
    """A transfer that was over too soon did not have the rate that the file gives."""
    taken_s, needed_s = (stretch.start_us - last.start_us) / 1e6, last.frames / chip.rate_hz
    if taken_s < _CLOCKS_AGREE * needed_s:
        raise ValueError(
            f"word_hz: transfer sent {needed_s:g} s of words within {taken_s:g} s; "
            f"slow it to {chip.word_hz:g} words a second"
        )
