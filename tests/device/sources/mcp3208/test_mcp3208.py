import subprocess

import numpy as np
import pytest
from gpiozero import MCP3208, Device
from gpiozero.pins.mock import MockFactory, MockSPIDevice

from echo_device.sources.mcp3208 import spi
from echo_device.sources.mcp3208.adc import STAMPS, BatchLayout, Mcp3208, command
from echo_device.sources.mcp3208.decoding import Decoder
from echo_device.sources.mcp3208.samplers import Capture
from echo_shared.errors import DeviceError
from tests.device.sources.mcp3208.boards import INPUTS, board_with
from tests.support import need_program


class Echoing(MockSPIDevice):
    """Records the bits on gpiozero's mock pins, and answers with given bytes."""

    def __init__(self, factory, reply):
        super().__init__(11, 10, 9, 8, pin_factory=factory)
        self.reply = reply

    def on_start(self):
        super().on_start()
        self.tx_word(int.from_bytes(self.reply), 24)


@pytest.fixture
def ask_gpiozero(monkeypatch):
    """Gives the bytes that gpiozero sends for an input, and the code that it reads from `reply`."""

    def ask(adc_input, reply):
        with MockFactory() as factory:
            monkeypatch.setattr(Device, "pin_factory", factory)
            with Echoing(factory, reply) as chip, MCP3208(adc_input) as adc:
                code = adc.raw_value
                return np.packbits(np.array(chip.rx_buf, np.uint8)).tobytes(), code

    return ask


@pytest.mark.parametrize("adc_input", range(8))
def test_command_bytes_are_gpiozeros(ask_gpiozero, adc_input):
    assert ask_gpiozero(adc_input, bytes(3))[0] == command(adc_input)


def test_gpiozero_reads_the_boards_replies_as_the_driver_does(ask_gpiozero):
    levels = np.array([[-1500], [-1], [600], [2000]])
    layout = BatchLayout.fitting(INPUTS, 7, 4096)
    record = Mcp3208(board_with(lambda times_s: levels), layout).sample(0)
    [scans] = Decoder(layout).decode(Capture(record))
    replies = record[STAMPS.size :]
    codes = [ask_gpiozero(number, replies[3 * number : 3 * number + 3])[1] for number in INPUTS]
    assert codes == (scans.codes[:, 0] + 2048).tolist()
    assert codes == pytest.approx(2048 + levels[:, 0], abs=2)
    assert ask_gpiozero(7, replies[-3:])[1] == scans.battery_code


def test_ioctl_numbers_and_struct_match_the_kernels_header(tmp_path):
    (tmp_path / "probe.c").write_text(
        "#include <stdio.h>\n#include <stddef.h>\n#include <sys/ioctl.h>\n#include <linux/spi/spidev.h>\n"
        "int main(void) { struct spi_ioc_transfer t = {.tx_buf = 1, .rx_buf = 2, .len = 3, .speed_hz = 4,"
        " .delay_usecs = 5, .bits_per_word = 6, .cs_change = 7};"
        ' printf("%lu %lu ", SPI_IOC_MESSAGE(511), SPI_IOC_MESSAGE(512));'
        ' for (size_t n = 0; n < sizeof t; n++) printf("%02x", ((unsigned char *) &t)[n]); }'
    )
    subprocess.run([need_program("cc"), "-w", "probe.c", "-o", "probe"], cwd=tmp_path, check=True)
    longest, too_long, transfer = subprocess.check_output(tmp_path / "probe", text=True).split()
    assert int(longest) == spi.message_request(511)
    assert int(too_long) == spi.message_request(0)
    assert transfer == spi.TRANSFER.pack(1, 2, 3, 4, 5, 6, 7, 0, 0, 0, 0).hex()


@pytest.mark.parametrize(("bufsiz", "transfers"), [(4096, 29), (16384, 125), (65536, 125)])
def test_batches_keep_to_what_the_kernel_allows(bufsiz, transfers):
    layout = BatchLayout.fitting(INPUTS, 7, bufsiz)
    assert len(layout.order) == transfers
    record = Mcp3208(board_with(np.zeros_like, *["small_buffer"] * (bufsiz == 4096)), layout).sample(0)
    assert len(record) == STAMPS.size + 3 * transfers


@pytest.mark.parametrize(
    ("inputs", "bufsiz", "words"),
    [((0, 1, 7), 4096, "used once"), ((0, 8), 4096, "from 0 to 7"), (INPUTS, 512, "echo-device setup")],
)
def test_impossible_layouts_are_explained(inputs, bufsiz, words):
    with pytest.raises(DeviceError, match=words):
        BatchLayout.fitting(inputs, 7, bufsiz)
