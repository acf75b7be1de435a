"""Reads an MCP3208 in batches: over a hundred conversions in one ioctl. It needs only the standard library."""

import ctypes
import struct
from collections import deque
from dataclasses import dataclass
from typing import Self

from echo_device.sources.mcp3208 import spi
from echo_shared.errors import DeviceError

CODES = 4096
INPUTS = 8
WORD_BYTES = 3
# The datasheet allows 1 MHz at 2.7 V and 2 MHz at 5 V, and promises nothing between.
CLOCK_HZ = 1_000_000
# The kernel's work around a batch grows with it, and so does the doubt about when its conversions took place.
# At 400 Hz, batches of this length gain over 10 dB on the longest possible, for 4% of the rate.
BATCH_TRANSFERS = 128
# A record is the times before and after the ioctl and the kernel's usual overhead, then the bytes received.
STAMPS = struct.Struct("=ddd")
_OVERHEAD_PROBES = 63


def command(adc_input: int) -> bytes:
    """A start bit, single-ended mode and the input, placed so that the result ends with the third byte."""
    return bytes([0x06 | adc_input >> 2, (adc_input & 3) << 6, 0x00])


@dataclass(frozen=True)
class BatchLayout:
    """One batch: `scans` rounds of `inputs`, then one look at the battery."""

    inputs: tuple[int, ...]
    battery_input: int | None
    scans: int

    @classmethod
    def fitting(cls, inputs: tuple[int, ...], battery_input: int | None, bufsiz: int) -> Self:
        """The usual batch, or the longest that the kernel takes."""
        used = (*inputs, *(() if battery_input is None else (battery_input,)))
        if not inputs or len(set(used)) < len(used) or not set(used) <= set(range(INPUTS)):
            raise DeviceError(f"The wiring uses ADC inputs {used}; each must be from 0 to 7, and used once.")
        transfers = min(BATCH_TRANSFERS, bufsiz // spi.BYTES_PER_TRANSFER)
        scans = (transfers - (battery_input is not None)) // len(inputs)
        if scans < 2:
            raise DeviceError(
                f"spidev's bufsiz of {bufsiz} bytes is too small for {len(inputs)} channels. "
                "Run `sudo echo-device setup` and reboot."
            )
        return cls(inputs, battery_input, scans)

    @property
    def order(self) -> tuple[int, ...]:
        """The input of each conversion."""
        return self.inputs * self.scans + (() if self.battery_input is None else (self.battery_input,))


class Mcp3208:
    """The transfers are built once, so that the pause between two batches holds little work.

    The kernel copies and checks every transfer before the first clock, and copies again after the last. A
    message of as many empty transfers makes it do that work without any clock, and so measures it.
    """

    def __init__(self, bus: spi.Bus, layout: BatchLayout) -> None:
        order = layout.order
        self._bus = bus
        self._sent = ctypes.create_string_buffer(b"".join(map(command, order)), WORD_BYTES * len(order))
        self._received = ctypes.create_string_buffer(WORD_BYTES * len(order))
        self._request = spi.message_request(len(order))
        self._transfers, self._empty_transfers = bytearray(), bytearray()
        for index in range(len(order)):
            sent_at = ctypes.addressof(self._sent) + WORD_BYTES * index
            received_at = ctypes.addressof(self._received) + WORD_BYTES * index
            # Each conversion needs its own chip-select pulse. On the last transfer the flag means the
            # opposite, and would leave the chip selected.
            cs_change = index < len(order) - 1
            self._transfers += spi.pack_transfer(sent_at, received_at, WORD_BYTES, CLOCK_HZ, cs_change)
            self._empty_transfers += spi.pack_transfer(sent_at, received_at, 0, CLOCK_HZ, False)
        self._overheads_s: deque[float] = deque(maxlen=_OVERHEAD_PROBES)
        for _ in range(_OVERHEAD_PROBES):
            self._measure_overhead()

    def sample(self, duration_s: float) -> bytes:
        """Run batches back to back for at least `duration_s`, and return their records."""
        records: list[bytes] = []
        until_s = self._bus.now_s() + duration_s
        overhead_s = sorted(self._overheads_s)[_OVERHEAD_PROBES // 2]
        while True:
            begin_s = self._bus.now_s()
            self._bus.ioctl(self._request, self._transfers)
            end_s = self._bus.now_s()
            # The CPU's clock follows its load and its heat, so the overhead is measured all day. Doing so
            # after the first batch keeps it out of the long pause in which the last block was sent.
            if not records:
                self._measure_overhead()
            records += (STAMPS.pack(begin_s, end_s, overhead_s), self._received.raw)
            if end_s >= until_s:
                return b"".join(records)

    def _measure_overhead(self) -> None:
        begin_s = self._bus.now_s()
        self._bus.ioctl(self._request, self._empty_transfers)
        self._overheads_s.append(self._bus.now_s() - begin_s)
