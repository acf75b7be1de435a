"""Measures what a channel does to a signal: gain, band, headroom, noise and rejection."""

from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from .. import parts
from ..netlist import Netlist
from .deck import Bench, node
from .ngspice import magnitude_at, simulate, sweep

Figures = dict[str, float]

_OUTPUT = "v(emg1)"
_MID_BAND_HZ = 200.0
_MAINS_HZ = 60.0
_DIFFERENTIAL = {"p1": "AC 0.5", "n1": "AC -0.5"}
# A poor gel electrode.
_ELECTRODE = (51e3, 47e-9)
_BOARDS = 100


def _db(ratio: float) -> float:
    return float(20 * np.log10(ratio))


def gain(bench: Bench, frequency_hz: float = _MID_BAND_HZ, vector: str = _OUTPUT) -> float:
    return magnitude_at(replace(bench, sources=_DIFFERENTIAL), frequency_hz, vector)


def trimmed(netlist: Netlist, wanted_gain: float) -> Bench:
    least, most = gain(Bench(netlist, 0)), gain(Bench(netlist, 1))
    return Bench(netlist, round((wanted_gain - least) / (most - least), 4))


def response(bench: Bench) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    return sweep(replace(bench, sources=_DIFFERENTIAL), "dec 40 1 10k", _OUTPUT)


def _corners_hz(bench: Bench) -> tuple[float, float]:
    frequency_hz, values = response(bench)
    level, axis = 20 * np.log10(np.abs(values)), np.log(frequency_hz)
    level -= np.interp(np.log(_MID_BAND_HZ), axis, level)
    rising, falling = frequency_hz < 60, frequency_hz > 800
    high_pass = np.interp(-3.01, level[rising], axis[rising])
    low_pass = np.interp(3.01, -level[falling], axis[falling])
    return float(np.exp(high_pass)), float(np.exp(low_pass))


def band(bench: Bench) -> Figures:
    """At the set gain, at the trimmer's ends, and over boards with parts spread evenly in tolerance."""
    high_pass_hz, low_pass_hz = _corners_hz(bench)
    random, single = np.random.default_rng(0), replace(bench, channels=(1,))
    boards = [replace(bench, trimmer=end) for end in (0, 1)]
    for _ in range(_BOARDS):
        scale = {name: 1 + parts.PARTS[name].tolerance * random.uniform(-1, 1) for name in single.components}
        boards.append(replace(single, scale=scale))
    spread = np.array([_corners_hz(board) for board in boards])
    return {
        "gain": gain(bench),
        "gain_least": gain(replace(bench, trimmer=0)),
        "gain_most": gain(replace(bench, trimmer=1)),
        "high_pass_hz": high_pass_hz,
        "high_pass_least_hz": spread[:, 0].min(),
        "high_pass_most_hz": spread[:, 0].max(),
        "low_pass_hz": low_pass_hz,
        "low_pass_least_hz": spread[:, 1].min(),
        "low_pass_most_hz": spread[:, 1].max(),
        "attenuation_2500_hz_db": _db(gain(bench) / gain(bench, 2500)),
        "attenuation_6500_hz_db": _db(gain(bench) / gain(bench, 6500)),
    }


def tone_on_offset(bench: Bench, offset_v: float) -> tuple[float, float, float]:
    """The gain and distortion of a 1 mV tone on an electrode offset, and the first stage's room in volts."""
    tone = replace(bench, channels=(1,), sources={"p1": f"SIN({offset_v} 1m {_MID_BAND_HZ})"})
    first_stage = f"v({node(bench.netlist['U101'].nets['6'])})"
    time_s, output, first = simulate(tone, "tran 20u 100m 80m 20u", _OUTPUT, first_stage)
    phase = 2 * np.pi * _MID_BAND_HZ * time_s
    basis = np.stack([np.sin(phase), np.cos(phase), np.ones_like(phase)], axis=1)
    fit = np.linalg.lstsq(basis, output)[0]
    amplitude_v = float(np.hypot(*fit[:2]))
    distortion = float(np.std(output - basis @ fit) * np.sqrt(2) / max(amplitude_v, 1e-9))
    return amplitude_v / 1e-3, distortion, float(min(first.min(), bench.supply_v - first.max()))


def headroom(bench: Bench) -> Figures:
    """With the supply 2% low and the first stage's gain 1% high, which leaves the least room."""
    tight = replace(bench, supply_v=0.98 * bench.supply_v, scale={"R105": 0.99, "R106": 0.99})
    plain = tone_on_offset(tight, 0)[0]
    gains, distortions, rooms = zip(*(tone_on_offset(tight, offset) for offset in (-0.3, 0.3)), strict=True)
    return {
        "offset_gain_change_percent": round(100 * max(abs(gain / plain - 1) for gain in gains), 2),
        "offset_distortion_percent": round(100 * max(distortions), 2),
        "offset_room_to_rail_v": min(rooms),
        "rest_v": simulate(bench, "op", _OUTPUT)[1, 0],
    }


def noise(bench: Bench) -> Figures:
    """All noise at the ADC from 1 Hz to 100 kHz, over the mid-band gain. The electrodes add their own."""
    analysis = f"noise {_OUTPUT} Vp1 dec 40 1 100k\nsetplot noise1"
    frequency_hz, density = simulate(replace(bench, sources=_DIFFERENTIAL), analysis, "onoise_spectrum")
    return {"noise_uv_rms": 1e6 * np.sqrt(np.trapezoid(density**2, frequency_hz)) / gain(bench)}


def _rejection_db(bench: Bench) -> float:
    """The body is forced, so the reference drive gives no help."""
    forced = replace(bench, extra=(*bench.extra, f"Vbody body 0 DC {bench.supply_v / 2} AC 1"))
    return _db(gain(bench, _MAINS_HZ) / magnitude_at(forced, _MAINS_HZ, _OUTPUT))


def rejection(bench: Bench) -> Figures:
    """The worst of all corners of the 1% resistors and the amplifier, with 1 pF more on one input."""
    stray = (f"Cstray {node(bench.netlist['U101'].nets['3'])} 0 1p",)
    corners = []
    for plus, minus, upper, lower, sign in product(*[(0.99, 1.01)] * 4, (-1, 1)):
        scale = {"R101": plus, "R102": plus, "R103": minus, "R104": minus, "R105": upper, "R106": lower}
        corners.append(replace(bench, scale=scale, amplifier_mismatch=sign * 2e-4, extra=stray))
    poor = [replace(corner, electrodes={"p1": _ELECTRODE}) for corner in corners]
    return {
        "cmrr_db": min(map(_rejection_db, corners)),
        "cmrr_poor_electrode_db": min(map(_rejection_db, poor)),
        "crosstalk_db": _db(gain(bench, 1000, "v(emg2)") / gain(bench, 1000)),
    }


def reference_drive(bench: Bench) -> Figures:
    """With poor electrodes, and 500 pF from the wearer and leads to the board's ground."""
    worn = replace(bench, electrodes=dict.fromkeys(bench.leads, _ELECTRODE), extra=("Cbody body 0 500p",))
    hum = replace(worn, extra=(*worn.extra, "Ihum 0 body AC 1n"))
    undriven = replace(hum, scale={"R10": 1e-6})
    resistor = bench.netlist["R11"]
    opened = bench.netlist | {"R11": replace(resistor, nets=resistor.nets | {"1": "probe"})}
    drive = node(resistor.nets["1"])
    probed = replace(worn, netlist=opened, extra=(*worn.extra, f"Vprobe probe {drive} AC 1"))
    loop = sweep(probed, "dec 100 100 100k", f"(-v({drive})/v(probe))")[1]
    levels = [magnitude_at(result, _MAINS_HZ, "v(body)") for result in (undriven, hum)]
    return {
        "drive_hum_reduction_db": _db(levels[0] / levels[1]),
        "drive_phase_margin_deg": 180 + np.degrees(np.unwrap(np.angle(loop))[np.argmax(np.abs(loop) < 1)]),
    }
