"""The `echo-device` program."""

import os
from collections.abc import Sequence

from echo_shared.console import Program, Subcommand

PROGRAM = Program(
    name="echo-device",
    description="The ECHO wearable: sample neck EMG, recognise vocal gestures, deliver events.",
    commands={
        "run": Subcommand("echo_device.commands.run", "sample, classify and deliver events"),
        "sync": Subcommand("echo_device.commands.sync", "deliver what is left in the outbox"),
        "selftest": Subcommand("echo_device.commands.selftest", "check the board and the Pi, with remedies"),
        "streams": Subcommand(
            "echo_device.commands.streams", "list the Lab Streaming Layer streams in reach"
        ),
        "setup": Subcommand("echo_device.commands.setup", "set up a Raspberry Pi as a wearable"),
    },
    groups={},
    extra="pi",
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    # The arrays are small, and idle BLAS threads would spin on the battery. NumPy reads this as it loads.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return PROGRAM.main(argv)
