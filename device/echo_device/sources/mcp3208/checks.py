"""The self-test's checks of the board: the Pi's settings, the ADC read another way, the rate and the timing."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from echo_device.sources.check import Check
from echo_device.sources.mcp3208 import kernel, spi
from echo_device.sources.mcp3208.adc import BATCH_TRANSFERS, CLOCK_HZ, CODES, WORD_BYTES, BatchLayout, command
from echo_device.sources.mcp3208.sampling_process import INTERRUPT_CPU
from echo_device.sources.mcp3208.tone import least_ratio_db, measure_tone
from echo_device.sources.source import Statistics
from echo_shared.arrays import Floats

SET_UP = "Run `sudo echo-device setup`, and reboot."
LIGHTEN = "Stop other programs on the Pi, check its supply and cooling, and run `sudo echo-device setup`."
# The board's own noise is 2.7 uV, and speech can be as weak as 4 uV.
QUIET_UV = 5.0
_TOLERATED_LOSS = 0.01
_SINGLE_READS = 15
_AGREEMENT_CODES = 32
# Below this, the amplifiers' noise would hide the sidebands.
_LEAST_TONE_CODES = 100


def check_kernel(settings: kernel.KernelSettings) -> list[Check]:
    """One check for each setting that `setup` makes. One that does not pass names the missing line."""
    return [_check_bufsiz(settings.bufsiz), _check_polling(settings), _check_core_clock(settings.core_mhz)]


def _check_bufsiz(bufsiz: int) -> Check:
    if bufsiz >= BATCH_TRANSFERS * spi.BYTES_PER_TRANSFER:
        return Check("bufsiz", "pass", f"spidev.bufsiz is {bufsiz}")
    detail = f"spidev.bufsiz is {bufsiz}, which cuts batches short and makes more holes"
    return Check(
        "bufsiz", "warn", detail, f"cmdline.txt needs spidev.bufsiz={kernel.WANTED_BUFSIZ}. {SET_UP}"
    )


def _check_polling(settings: kernel.KernelSettings) -> Check:
    limit_us = settings.polling_limit_us
    remedy = f"cmdline.txt needs spi_bcm2835.polling_limit_us={kernel.WANTED_POLLING_LIMIT_US}. {SET_UP}"
    if limit_us is None:
        return Check("polling", "warn", "the Pi's SPI driver, spi_bcm2835, is not loaded", remedy)
    core_mhz = settings.core_mhz[1] if settings.core_mhz else kernel.FAST_CORE_MHZ
    detail = f"spi_bcm2835.polling_limit_us is {limit_us}"
    if kernel.polls(WORD_BYTES, CLOCK_HZ, core_mhz, limit_us):
        return Check("polling", "pass", f"{detail}, so conversions are polled")
    return Check("polling", "fail", f"{detail}, so each conversion costs an interrupt", remedy)


def _check_core_clock(core_mhz: tuple[int, int] | None) -> Check:
    lines = f"core_freq={kernel.SLOW_CORE_MHZ} and core_freq_min={kernel.SLOW_CORE_MHZ}"
    if core_mhz is None:
        remedy = f"Run the test with sudo, on the Pi. config.txt needs {lines}."
        return Check("core clock", "warn", "vcgencmd cannot say whether it is pinned", remedy)
    lowest, highest = core_mhz
    if lowest == highest:
        return Check("core clock", "pass", f"pinned at {highest} MHz")
    detail = f"it moves between {lowest} and {highest} MHz, and the SPI clock with it"
    return Check("core clock", "fail", detail, f"config.txt needs {lines}. {SET_UP}")


def check_cpu(sampler_pid: int) -> Check:
    """Whether the running sampling process is kept off the core that takes the interrupts."""
    cpus = sorted(os.sched_getaffinity(sampler_pid))
    detail = f"the sampler runs on CPU {', '.join(map(str, cpus))}"
    if INTERRUPT_CPU in cpus:
        remedy = "Let ECHO use more than one core: remove any CPUAffinity, taskset or maxcpus that limits it."
        return Check("cpu", "warn", f"{detail}, which also takes the interrupts", remedy)
    return Check("cpu", "pass", detail)


@dataclass(frozen=True)
class SingleReads:
    """The median code of each EMG input and then of the battery, if wired. `null_bit` is low in a true reply."""

    inputs: tuple[int, ...]
    codes: tuple[int, ...]
    null_bit: bool


def read_singly(exchange: Callable[[bytes], bytes], layout: BatchLayout) -> SingleReads:
    """Read each of the layout's inputs a few times through `exchange`, which makes one transfer."""
    inputs = tuple(dict.fromkeys(layout.order))
    codes, null_bit = [], False
    for adc_input in inputs:
        words = [int.from_bytes(exchange(command(adc_input))) for _ in range(_SINGLE_READS)]
        null_bit |= any(word & CODES for word in words)
        codes.append(sorted(word % CODES for word in words)[_SINGLE_READS // 2])
    return SingleReads(inputs, tuple(codes), null_bit)


def check_single_reads(single: SingleReads, batch_codes: Sequence[Floats]) -> Check:
    """Compare conversions made by the `spidev` package with the driver's own.

    Args:
        single: What `read_singly` gave.
        batch_codes: The codes that the driver read, for each input in the same order.

    Returns:
        A failure if the two ways put any input at different levels.
    """
    remedy = "Check the wires to the ADC, its 3.3 V and its reference. If they are sound, report this fault."
    if single.null_bit:
        return Check("spidev", "fail", "the ADC does not answer single transfers", remedy)
    for adc_input, code, codes in zip(single.inputs, single.codes, batch_codes, strict=False):
        low, high = float(np.min(codes)), float(np.max(codes))
        if not low - _AGREEMENT_CODES <= code <= high + _AGREEMENT_CODES:
            detail = f"input {adc_input} reads {code} singly, and {low:.0f} to {high:.0f} in batches"
            return Check("spidev", "fail", detail, remedy)
    return Check(
        "spidev", "pass", f"single reads agree with batches: codes {', '.join(map(str, single.codes))}"
    )


def check_rate(statistics: Statistics, rate_hz: float, seconds: float) -> Check:
    """Whether `seconds` of sampling reached `rate_hz` on each channel, and lost nothing."""
    achieved_hz = statistics.achieved_rate_hz or 0.0
    detail = (
        f"{achieved_hz:.0f} Hz a channel for {rate_hz:g} Hz; "
        f"kernel overhead {1e6 * (statistics.overhead_s or 0):.0f} us a batch; "
        f"longest hole {1e3 * statistics.longest_hole_s:.2f} ms; "
        f"{1e3 * statistics.gap_s:.0f} ms lost in {statistics.gaps} gaps"
    )
    if achieved_hz < rate_hz:
        return Check("rate", "fail", detail, f"{LIGHTEN} Or train the model at a lower rate.")
    if statistics.gap_s > _TOLERATED_LOSS * seconds:
        return Check("rate", "fail", detail, LIGHTEN)
    if statistics.gaps:
        return Check("rate", "warn", detail, LIGHTEN)
    return Check("rate", "pass", detail)


def check_tone(codes: Floats, channels: Sequence[str], rate_hz: float, tone_hz: float) -> list[Check]:
    """Judge the timing by a sine from a signal generator.

    Args:
        codes: Unbroken signal in ADC codes, as (channels, samples).
        channels: Their names.
        rate_hz: Their rate.
        tone_hz: About the generator's frequency.

    Returns:
        A check for each channel that carries the tone, or one failure if none does.
    """
    checks = []
    for name, signal in zip(channels, codes, strict=True):
        tone = measure_tone(signal, rate_hz, tone_hz)
        if tone.amplitude < _LEAST_TONE_CODES:
            continue
        detail = (
            f"{name}: {tone.frequency_hz:.1f} Hz is {tone.ratio_db:.1f} dB over all else; "
            f"timing sidebands {tone.sidebands_db:.1f} dB, most at ±{tone.sideband_offset_hz:.0f} Hz; "
            f"jitter {1e6 * tone.jitter_s:.1f} us"
        )
        if -tone.sidebands_db >= least_ratio_db(tone_hz):
            checks.append(Check("tone", "pass", detail))
        else:
            remedy = f"Sidebands should be under -{least_ratio_db(tone_hz):.0f} dB. {LIGHTEN}"
            checks.append(Check("tone", "fail", detail, remedy))
    if not checks:
        remedy = f"With nobody wearing it, feed a sine of {tone_hz:g} Hz and about 1 mV peak to a channel."
        checks.append(Check("tone", "fail", f"no channel carries a tone near {tone_hz:g} Hz", remedy))
    return checks
