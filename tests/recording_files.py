"""Recordings in the acquisition systems' formats: two channels, of which the second has COUNTS."""

import json
import struct
from datetime import UTC, datetime

import numpy as np

RATE = 2000
COUNTS = np.round(900 * np.sin(np.arange(6144) / 7)).astype("<i2")
BOTH = np.column_stack([COUNTS[::-1], COUNTS])


def raw(folder):
    BOTH.tofile(folder / "take.dat")
    return folder / "take.dat"


def intan(folder, stamps=None):
    """Version 3, in blocks of 128 samples, with a thermometer."""

    def text(words):
        return struct.pack("<I", 2 * len(words)) + words.encode("utf-16-le")

    head = struct.pack("<Ihhfh6fh2f", 0xC6912702, 3, 0, RATE, 0, *[1] * 6, 0, 1000, 1000)
    head += 3 * text("") + struct.pack("<hh", 1, 0) + text("n/a") + struct.pack("<h", 1)
    head += text("Port A") + text("A") + struct.pack("<3h", 1, 2, 2)
    for k in range(2):
        head += 2 * text(f"A-00{k}") + struct.pack("<10h2f", k, k, 0, 1, k, 0, 0, 0, 0, 0, 0, 0)
    block = [("stamps", "<i4", 128), ("counts", "<u2", (2, 128)), ("celsius", "<i2")]
    blocks = np.zeros(len(COUNTS) // 128, block)
    blocks["stamps"] = (np.arange(len(COUNTS)) if stamps is None else stamps).reshape(-1, 128)
    blocks["counts"] = (BOTH.astype(int) + 32768).reshape(-1, 128, 2).transpose(0, 2, 1)
    (folder / "take.rhd").write_bytes(head + blocks.tobytes())
    return folder / "take.rhd"


def open_ephys(folder, unit="uV"):
    recording = folder / "Record Node 101/experiment1/recording2"
    (stream := recording / "continuous/Board-100.Rhythm").mkdir(parents=True)
    BOTH.tofile(stream / "continuous.dat")
    np.save(stream / "sample_numbers.npy", np.arange(len(COUNTS)))
    channels = [{"channel_name": f"CH{k}", "bit_volts": 0.195, "units": unit} for k in (1, 2)]
    entry = {"folder_name": f"{stream.name}/", "sample_rate": RATE, "num_channels": 2}
    structure = {"continuous": [entry | {"channels": channels}], "events": [], "spikes": []}
    (recording / "structure.oebin").write_text(json.dumps(structure))
    return stream / "continuous.dat"


def open_ephys_legacy(folder):
    fields = {"format": "'Open Ephys Data Format'", "version": 0.4, "header_bytes": 1024}
    fields |= {"date_created": "'1-Jan-2026 120000'", "channel": "'CH2'", "sampleRate": RATE}
    fields |= {"blockLength": 1024, "bufferSize": 1024, "bitVolts": 0.195}
    head = "".join(f"header.{name} = {value};\n" for name, value in fields.items())
    record = [
        ("at", "<i8"),
        ("size", "<u2"),
        ("n", "<u2"),
        ("counts", ">i2", 1024),
        ("end", "u1", 10),
    ]
    records = np.zeros(len(COUNTS) // 1024, record)
    records["at"], records["size"] = 1024 * np.arange(len(records)), 1024
    records["counts"] = COUNTS.reshape(-1, 1024)
    (folder / "100_CH2_2.continuous").write_bytes(head.ljust(1024).encode() + records.tobytes())
    return folder / "100_CH2_2.continuous"


def spikeglx(folder):
    """Of an NI card, whose range and gain give the same step as the others'."""
    path = folder / "take_g0_t0.nidq.bin"
    BOTH.tofile(path)
    meta = {"fileName": f"D:/{path.name}", "typeThis": "nidq", "nSavedChans": 2, "firstSample": 0}
    meta |= {"niSampRate": RATE, "niAiRangeMax": 0.195e-6 * 32768 * 200, "niMNGain": 200}
    meta |= {"niMAGain": 1, "snsMnMaXaDw": "2,0,0,0", "fileSizeBytes": BOTH.nbytes}
    meta |= {"niXDChans1": "", "~snsChanMap": "(2,0,1,0,0)(MN0C0;0:0)(MN1C0;1:1)"}
    path.with_suffix(".meta").write_text("".join(f"{k}={v}\n" for k, v in meta.items()))
    return path


def edf(folder):
    from pyedflib import highlevel

    span = {"physical_min": -6389.76, "physical_max": 6389.565, "sample_frequency": RATE}
    headers = highlevel.make_signal_headers(["Fp1", "T7"], dimension="uV", **span)
    highlevel.write_edf(
        str(folder / "take.edf"), BOTH.T.astype(np.int32).copy(), headers, digital=True
    )
    return folder / "take.edf"


def nwb(folder, data=BOTH, stamps=None):
    import pynwb

    file = pynwb.NWBFile("test", "take", datetime(2026, 1, 1, tzinfo=UTC))
    group = file.create_electrode_group("g", "g", "here", file.create_device("probe"))
    file.add_electrode_column("label", "its name")
    for label in ("deep", "shallow"):
        file.add_electrode(group=group, location="here", label=label)
    region = file.create_electrode_table_region([0, 1], "both")
    scales = {"conversion": 0.39e-6, "channel_conversion": [1.0, 0.5]}
    scales |= {"rate": float(RATE)} if stamps is None else {"timestamps": stamps}
    file.add_acquisition(
        pynwb.ecephys.ElectricalSeries(name="wide", data=data, electrodes=region, **scales)
    )
    with pynwb.NWBHDF5IO(folder / "take.nwb", "w") as stream:
        stream.write(file)
    return folder / "take.nwb"
