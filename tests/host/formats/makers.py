"""Small files in each format, written without ECHO. All hold SIGNAL at 1000 Hz, and name PERSON if they can."""

import io
import json
import re
import struct
import warnings
import zipfile
from datetime import date

import h5py
import numpy as np
import openpyxl
import pyedflib
import scipy.io
import soundfile

from echo_host.formats import read
from echo_shared.errors import EchoWarning

SIGNAL = np.random.default_rng(5).integers(-900, 900, (2, 200)).astype(float)
TIMES = np.arange(200) / 1000
PERSON = "Secretname"


def read_noting(path, **options):
    """The recording, and ECHO's warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EchoWarning)
        recording = read(path, **options)
    return recording, "\n".join(str(warning.message) for warning in caught)


def summary(recording):
    return [
        (channel.name, channel.rate_hz, channel.unit, len(channel.samples)) for channel in recording.channels
    ]


def spans(events):
    return [(round(event.onset_s, 6), round(event.duration_s, 6), event.label) for event in events]


def saved(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def rows(template, signal=SIGNAL):
    """A line for each sample, from its number `n`, time `t` and values `a` and `b`."""
    return "".join(template.format(n=n, t=n / 1000, a=a, b=b) + "\n" for n, (a, b) in enumerate(signal.T))


def edf(
    path,
    signals=SIGNAL,
    rates=(1000, 1000),
    unit="uV",
    record_s=0.1,
    kind=pyedflib.FILETYPE_EDFPLUS,
    names=None,
):
    top = 2**15 if kind == pyedflib.FILETYPE_EDFPLUS else 2**23
    ranges = {"physical_min": -top, "physical_max": top - 1, "digital_min": -top, "digital_max": top - 1}
    with warnings.catch_warnings(), pyedflib.EdfWriter(str(path), len(rates), kind) as writer:
        warnings.simplefilter("ignore")
        writer.setDatarecordDuration(record_s)
        writer.setSignalHeaders(
            [
                {
                    "label": names[n - 1] if names else f"EMG{n}",
                    "dimension": unit,
                    "sample_frequency": hz,
                    **ranges,
                }
                for n, hz in enumerate(rates, 1)
            ]
        )
        writer.setPatientName(PERSON)
        writer.setBirthdate(date(1951, 8, 2))
        writer.writeSamples([np.asarray(signal, dtype=np.int32) for signal in signals], digital=True)
        writer.writeAnnotation(0.05, 0.1, "go")
    return path


def bdf(path):
    return edf(path, kind=pyedflib.FILETYPE_BDFPLUS)


def acq(path, signals=SIGNAL, dividers=(1, 1), rate_hz=1000):
    """AcqKnowledge 3.8: a graph header, channel headers, foreign data, sample types, samples and markers."""
    parts = [struct.pack("<hiihhhd", 0, 41, 1944, len(dividers), 0, 0, 1000 / rate_hz).ljust(1944, b"\0")]
    for n, (signal, divider) in enumerate(zip(signals, dividers, strict=True)):
        name = f"EMG{n + 1}".encode()
        parts.append(
            struct.pack("<ih40s22x20sidd142xhh", 254, n, name, b"mV", len(signal), 0.5, 10, divider, 0)
        )
    parts += [struct.pack("<hh", 4, 0), struct.pack("<hh", 2, 2) * len(dividers)]
    order = sorted((k * divider, n, k) for n, divider in enumerate(dividers) for k in range(len(signals[n])))
    parts.append(np.array([2 * (signals[n][k] - 10) for _, n, k in order], "<i2").tobytes())
    path.write_bytes(b"".join(parts) + bytes(200))
    return path


def poly5(path, per_block=64):
    name = PERSON.encode()
    fields = (203, name, 1000, 1000, 0, 4, 200, 2024, 3, 9, 6, 14, 30, 5, 4, per_block, per_block * 8, 0)
    parts = [b"POLY SAMPLE FILEversion 2.03\r\n\x1a", struct.pack("<H81phhBHi4x7HiHHH64x", *fields)]
    for n, half in enumerate(("(Lo) EMG1", "(Hi) EMG1", "(Lo) EMG2", "(Hi) EMG2")):
        parts.append(struct.pack("<41p4x11pffffH62x", half.encode(), "µVolt".encode(), 0, 1000, 0, 1000, n))
    for start in range(0, 200, per_block):
        block = SIGNAL.T[start : start + per_block].astype("<f4").tobytes()
        parts += [bytes(86), block.ljust(per_block * 8, b"\0")]
    path.write_bytes(b"".join(parts))
    return path


def xdf(path, streams=None, types=None):
    """A stream is a name, a nominal rate, time stamps, and (channels, samples) numbers or a list of texts."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    parts = [b"XDF:", chunk(1, b"<info><version>1.0</version></info>")]
    for key, (name, rate_hz, stamps, values) in enumerate(streams or [("EMG", 1000, 50 + TIMES, SIGNAL)], 1):
        is_text = isinstance(values, list)
        count, kind = (1, "string") if is_text else (len(values), "double64")
        header = (
            f"<info><name>{name}</name><type>{(types or {}).get(name, 'EMG')}</type>"
            f"<channel_count>{count}</channel_count><nominal_srate>"
            f"{rate_hz}</nominal_srate><channel_format>{kind}</channel_format><desc><channels>"
            f"{'<channel><unit>microvolts</unit></channel>' * count}</channels></desc></info>"
        )
        parts.append(chunk(2, struct.pack("<I", key) + header.encode()))
        cells = (
            [bytes([1, len(v)]) + v.encode() for v in values] if is_text else [v.tobytes() for v in values.T]
        )
        samples = [struct.pack("<Bd", 8, stamp) + cell for stamp, cell in zip(stamps, cells, strict=True)]
        for start in range(0, len(samples), 50):
            some = samples[start : start + 50]
            parts.append(chunk(3, struct.pack("<IBI", key, 4, len(some)) + b"".join(some)))
    path.write_bytes(b"".join(parts))
    return path


def c3d(path):
    import c3d as library

    with warnings.catch_warnings(), path.open("wb") as file:
        warnings.simplefilter("ignore")
        writer = library.Writer(point_rate=100, analog_rate=1000)
        frames = np.empty((20, 2), dtype=object)
        for n in range(20):
            frames[n] = [np.zeros((1, 5), np.float32), SIGNAL[:, 10 * n : 10 * n + 10]]
        writer.add_frames(frames)
        writer.set_point_labels(["chin"])
        writer.set_analog_labels(["EMG1", "EMG2"])
        writer.write(file)
    return path


def cell(*items):
    array = np.empty((len(items), 1), dtype=object)
    for n, item in enumerate(items):
        array[n, 0] = item
    return array


def mat(path, variables=None, **options):
    with path.open("wb") as file:
        scipy.io.savemat(file, variables or {"emg": SIGNAL.T, "fs": 1000.0, "name": PERSON}, **options)
    return path


def mat73(path, variables=None):
    """MATLAB's layout in HDF5: transposed arrays, text as 16-bit codes, and cells as references."""

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for field, inner in value.items():
                put(item, field, inner)
        elif (array := np.asarray(value)).dtype.kind == "O":
            hidden = file.require_group("#refs#")
            references = [put(hidden, str(next(names)), inner).ref for inner in array.ravel()]
            item, kind = group.create_dataset(name, data=[references], dtype=h5py.ref_dtype), "cell"
        elif array.dtype.kind == "U":
            width = max(map(len, array.ravel()))
            codes = np.array([[ord(letter) for letter in text.ljust(width)] for text in array.ravel()], "<u2")
            item, kind = group.create_dataset(name, data=codes.T), "char"
        else:
            item, kind = group.create_dataset(name, data=np.atleast_2d(array).T.astype(float)), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    names = iter(range(10**6))
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in (variables or {"emg": SIGNAL.T, "fs": 1000.0, "name": PERSON}).items():
            put(file, name, value)
    with path.open("r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 .".ljust(124) + b"\x00\x02IM")
    return path


def sound(path, kind="WAV"):
    soundfile.write(path, SIGNAL.T.astype(np.int16), 1000, format=kind, subtype="PCM_16")
    return path


def nsp(path, signal=SIGNAL, rate_hz=1000, extra=b""):
    def chunk(name, content):
        return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)

    header = b"Mar 09 10:00:00 2026" + struct.pack("<IIHH", rate_hz, signal.shape[1], 900, 900)
    samples = chunk(b"SDAB" if len(signal) == 2 else b"SDA_", signal.T.astype("<i2").tobytes())
    content = chunk(b"HEDR", header) + chunk(b"NOTE", f"{PERSON}.".encode()) + samples + extra
    path.write_bytes(b"FORMDS16" + struct.pack("<I", len(content)) + content)
    return path


def plain_c3d(path, signal, rate_hz=1000, last_frame=None, processor=84):
    """One sample in each frame and no points. With one channel, each list of parameters is a single value."""
    order, count = ">" if processor == 86 else "<", len(signal)

    def floats(values):
        if processor != 85:
            return np.asarray(values, order + "f4").tobytes()
        return (4 * np.asarray(values, "<f4").ravel()).view("<u2").reshape(-1, 2)[:, ::-1].tobytes()

    def record(name, group, content):
        return (
            struct.pack("bb", len(name), group)
            + name
            + struct.pack(order + "h", len(content) + 3)
            + content
            + b"\0"
        )

    def parameter(name, group, size, content, *shape):
        return record(name, group, struct.pack("bB", size, len(shape)) + bytes(shape) + content)

    def word(value):
        return struct.pack(order + "H", value)

    shape = (count,) if count > 1 else ()
    parameters = [
        bytes([1, 80, 1, processor]),
        record(b"POINT", -1, b""),
        parameter(b"USED", 1, 2, word(0)),
        parameter(b"SCALE", 1, 4, floats([-1])),
        record(b"ANALOG", -2, b""),
        parameter(b"USED", 2, 2, word(count)),
        parameter(b"LABELS", 2, -1, b"".join(b"EMG%d" % n for n in range(count)), 4, *shape),
        parameter(b"SCALE", 2, 4, floats([0.5] * count), *shape),
        parameter(b"OFFSET", 2, 2, word(10) * count, *shape),
    ]
    last = min(signal.shape[1], 65535) if last_frame is None else last_frame
    header = (
        b"\2P"
        + b"".join(map(word, (0, count, 1, last, 0)))
        + floats([-1])
        + word(3)
        + word(1)
        + floats([rate_hz])
    )
    samples = floats(2 * signal.T + 10)
    path.write_bytes(
        header.ljust(512, b"\0")
        + b"".join(parameters).ljust(512, b"\0")
        + samples
        + bytes(-len(samples) % 512)
    )
    return path


def npz(path):
    with path.open("wb") as file:
        np.savez(file, emg=SIGNAL, fs=1000)
    return path


def xlsx(path, table=None):
    book = openpyxl.Workbook()
    for row in table or [("time (s)", "left (uV)", "right (uV)"), *zip(TIMES, *SIGNAL, strict=True)]:
        book.active.append(list(row))
    book.save(saved_now := io.BytesIO())
    # Without the time of saving, the seeded tests of damage get the same bytes on every run.
    with zipfile.ZipFile(saved_now) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            content = re.sub(rb"[\d-]{10}T[\d:]{8}Z", b"2020-01-01T00:00:00Z", source.read(name))
            target.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return path


_PLUX = {
    "column": ["nSeq", "DI", "CH1", "CH2"],
    "label": ["CH1", "CH2"],
    "sampling rate": 1000,
    "comments": PERSON,
}
_OLD_SCOPE = ["Record Length,200,Points", "Sample Interval,1.0e-03,s", "Source,CH1,", "Vertical Units,V,"]
_OLD_SCOPE += [",,"] * 196
TEXTS = {
    "CSV/TSV": f"Recording of {PERSON}\n\ntime_s,left (uV),right (uV)\n" + rows("{t},{a},{b}"),
    "BIOPAC text": f"{PERSON}.acq\n1 msec/sample\n2 channels\nEMG1\nmV\nEMG2\nmV\nmin\tCH1\tCH2\t\n\t200\t200\t\n"
    + rows("0\t{a}\t{b}\t"),
    "Delsys EMGworks CSV": "".join(
        f"Label: EMG {n} Sampling frequency: 1.0e+003 Number of points: 200 start: 0 Unit: V Domain Unit: s\n"
        for n in (1, 2)
    )
    + "X[s],EMG 1,X[s],EMG 2\n"
    + rows("{t},{a},{t},{b}"),
    "Delsys Trigno Discover CSV": "Application:, Trigno Discover (2.1.0.7)\nCollection Length (seconds):, 0.2\n"
    "S1, , S2, \nsensor mode: 40, , sensor mode: 40, \n"
    "EMG 1 Time Series (s), EMG 1 (mV), EMG 1 Time Series (s), EMG 1 (mV)\n, 1000 Hz, , 1000 Hz\n"
    ", 0.001 s, , 0.001 s\n" + rows("{t}, {a}, {t}, {b}"),
    "BTS text": "BTS ASCII format\n\nType:  \tEmg tracks\nMeasure unit: \tmV\n\nTracks:  \t2\n"
    "Frequency:  \t1000 Hz\nFrames:  \t200\n"
    "Start time:  \t0.000\n\n Frame\t  Time\tLeft masseter\tRight masseter\t\n"
    + rows("{n}\t{t}\t{a}\t{b}\t"),
    "LabVIEW text": f"LabVIEW Measurement\t\nOperator\t{PERSON}\nX_Columns\tOne\n***End_of_Header***\t\n\t\n"
    "Channels\t2\t\t\nY_Unit_Label\tVolts\tVolts\t\nDelta_X\t0.001000\t0.001000\t\n***End_of_Header***\t\t\t\n"
    "X_Value\tVoltage_0\tVoltage_1\tComment\n" + rows("{t}\t{a}\t{b}"),
    "LabChart text": "Interval=\t0.001 s\nChannelTitle=\tleft\tright\nUnitName=\tmV\tmV\n"
    + rows("{t}\t{a}\t{b}"),
    "Noraxon CSV": f'"type";"frequency";"count";"last_name";"born"\n"record";"1000";"200";"{PERSON}";"1951-08-02"\n'
    '\n"time";"Activity";"Marker";"LT (uV)";"RT (uV)"\n' + rows("{t:.5f};;;{a};{b}").replace(".", ","),
    "OpenBCI text": "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 1000 Hz\n"
    "Sample Index, EXG Channel 0, EXG Channel 1, Timestamp (Formatted)\n"
    + rows("{n}, {a}, {b}, 12:00:53.329"),
    "OpenSignals text": f"# OpenSignals Text File Format\n# {json.dumps({'00:07': _PLUX})}\n# EndOfHeader\n"
    + rows("{n}\t0\t{a:.0f}\t{b:.0f}\t"),
    "Tektronix CSV": "Model,MSO2024\nHorizontal Units,S,\nSample Interval,0.001,\nRecord Length,200,\n"
    "Vertical Units,V,V\n,,\nLabel,,\nTIME,CH1,CH2\n" + rows("{t:.2f},{a},{b}"),
    "Tektronix CSV, older": "".join(
        f"{setting},{t},{a},,{setting.replace('CH1', 'CH2')},{t},{b},\n"
        for setting, t, a, b in zip(_OLD_SCOPE, TIMES - 0.1, *SIGNAL, strict=True)
    ),
}
# Each key starts with the name that `info` gives the format.
MAKERS = {
    **{name: lambda path, text=text: saved(path, text) for name, text in TEXTS.items()},
    "CSV/TSV, workbook": xlsx,
    "EDF/BDF, EDF": edf,
    "EDF/BDF, BDF": bdf,
    "BIOPAC AcqKnowledge": acq,
    "TMSi Poly5": poly5,
    "XDF": xdf,
    "C3D": c3d,
    "MATLAB, 4": lambda path: mat(path, format="4"),
    "MATLAB, 5": mat,
    "MATLAB, 7": lambda path: mat(path, do_compression=True),
    "MATLAB, 7.3": mat73,
    "MATLAB, FieldTrip": lambda path: mat(
        path, {"data": {"trial": cell(SIGNAL), "time": cell(TIMES), "label": cell("a", "b"), "cfg": PERSON}}
    ),
    "audio, WAV": sound,
    "audio, FLAC": lambda path: sound(path, "FLAC"),
    "KayPENTAX NSP": nsp,
    "NumPy": npz,
}
