"""The schematic, as KiCad reads it, against the device's defaults and the safety rules."""

import csv
import re

import pytest

from echo_device.board.wiring import Wiring
from hardware.echo_board import bom, catalog, parts, paths
from hardware.echo_board.netlist import pins_on

WIRING = Wiring()
I2S_GPIOS = {"BCLK": 18, "LRCLK": 19, "DIN": 20, "DOUT": 21}
RAILS = {"GND", "+3V3", "+3.3VA", "+5V", "+BATT"}


def gpio_net(circuit, number):
    """The net on a Broadcom pin, by the pin names of KiCad's own Raspberry Pi symbol."""
    header = circuit["J3"]
    (pin,) = [pin for pin, name in header.pin_names.items() if re.search(rf"GPIO{number}\b", name)]
    return header.nets[pin]


def named_net(part, name):
    (pin,) = [pin for pin, called in part.pin_names.items() if name in called]
    return part.nets[pin]


def resistors_from(circuit, net):
    """The far net and ohms of each resistor on a net."""
    return {
        circuit[name].nets["2" if pin == "1" else "1"]: catalog.magnitude(circuit[name].value)
        for name, pin in pins_on(circuit, net)
        if parts.split(name)[0] == "R"
    }


def test_the_netlist_is_of_the_present_parts(circuit):
    exported = {name: (part.value, part.footprint) for name, part in circuit.items()}
    assert exported == {name: (item.value, item.footprint) for name, item in parts.PARTS.items()}


@pytest.mark.parametrize(
    ("switch", "gpio"),
    [("SW1", WIRING.mark_button), ("SW2", WIRING.pause_button), ("SW3", WIRING.power_button)],
)
def test_a_button_pulls_its_pin_to_ground(circuit, switch, gpio):
    assert set(circuit[switch].nets.values()) == {gpio_net(circuit, gpio), "GND"}
    assert set(resistors_from(circuit, gpio_net(circuit, gpio))) == {"+3V3"}


def test_the_led_is_active_high(circuit):
    assert set(resistors_from(circuit, gpio_net(circuit, WIRING.led))) == {named_net(circuit["D2"], "A")}
    assert named_net(circuit["D2"], "K") == "GND"


def test_the_motor_is_active_high_and_has_its_supply_and_diode(circuit):
    gate, source, drain = (named_net(circuit["Q2"], name) for name in "GSD")
    assert set(resistors_from(circuit, gate)) == {gpio_net(circuit, WIRING.motor), "GND"}
    assert source == "GND"
    assert circuit["J4"].nets == {"1": "+3V3", "2": drain}
    assert (named_net(circuit["D3"], "A"), named_net(circuit["D3"], "K")) == (drain, "+3V3")


def test_the_adc_is_on_the_default_spi_device(circuit):
    bus, select, adc = WIRING.spi_bus, WIRING.spi_chip_select, circuit["U4"]
    for adc_pin, pi_pin in {
        "CLK": f"SCLK{bus}",
        "Dout": f"MISO{bus}",
        "Din": f"MOSI{bus}",
        "CS": f"CE{select}",
    }.items():
        net = named_net(adc, adc_pin)
        assert named_net(circuit["J3"], pi_pin) in {net, *resistors_from(circuit, net)}


def test_each_channel_reaches_its_adc_input(circuit):
    for channel, adc_input in zip(parts.CHANNELS, WIRING.emg_inputs, strict=True):
        output = circuit[parts.in_channel("U2", channel)].nets["14"]
        assert set(resistors_from(circuit, named_net(circuit["U4"], f"CH{adc_input}"))) == {output}


def test_the_battery_reaches_its_input_through_the_default_divider(circuit):
    ohms = resistors_from(circuit, named_net(circuit["U4"], f"CH{WIRING.battery_input}"))
    switch = circuit["SW4"].nets
    assert (switch["1"], set(ohms)) == ("+BATT", {switch["2"], "GND"})
    assert ohms["GND"] / sum(ohms.values()) == WIRING.battery_divider


def test_the_reference_has_the_default_voltage(circuit):
    assert named_net(circuit["U3"], "OUT") == named_net(circuit["U4"], "Vref")
    assert circuit["U3"].value == f"REF30{WIRING.reference_v * 10:.0f}"


def test_the_clock_is_on_the_pis_i2c_bus(circuit):
    assert [named_net(circuit["U6"], name) for name in ("SDA", "SCL")] == [
        gpio_net(circuit, n) for n in (2, 3)
    ]


def test_the_voice_socket_is_on_the_pis_i2s_pins(circuit):
    supply, bit_clock, frame_clock, data, ground = (circuit["J5"].nets[str(pin)] for pin in range(1, 6))
    assert set(resistors_from(circuit, bit_clock)) == {gpio_net(circuit, I2S_GPIOS["BCLK"])}
    assert set(resistors_from(circuit, frame_clock)) == {gpio_net(circuit, I2S_GPIOS["LRCLK"])}
    assert (data, ground) == (gpio_net(circuit, I2S_GPIOS["DIN"]), "GND")
    assert set(resistors_from(circuit, data)) == {"GND"}
    watts_in_a_short = 3.3**2 / resistors_from(circuit, supply)["+3V3"]
    assert watts_in_a_short <= 0.25


def test_the_i2s_overlay_takes_no_pin_of_the_controls():
    controls = {WIRING.mark_button, WIRING.pause_button, WIRING.power_button, WIRING.led, WIRING.motor}
    assert not controls & set(I2S_GPIOS.values())


def test_the_boost_converter_gives_the_pi_5_volts(circuit):
    ohms = resistors_from(circuit, named_net(circuit["U1"], "FB"))
    assert 4.9 < 0.595 * (1 + ohms["+5V"] / ohms["GND"]) < 5.15
    assert named_net(circuit["U1"], "VOUT") == circuit["J3"].nets["2"] == circuit["J3"].nets["4"] == "+5V"


def test_the_battery_enters_through_a_fuse_and_a_reverse_block(circuit):
    assert pins_on(circuit, circuit["J1"].nets["2"]) == [("F1", "1"), ("J1", "2")]
    assert [named_net(circuit["Q1"], name) for name in "DSG"] == [circuit["F1"].nets["2"], "+BATT", "GND"]


def test_every_lead_meets_two_resistors_of_75_kilohms_before_anything_else(circuit):
    sockets = [name for name, item in parts.PARTS.items() if item is catalog.LEAD_SOCKET]
    leads = {net for name in sockets for net in circuit[name].nets.values()}
    assert len(leads) == 9
    for lead in leads:
        assert len([name for name, _ in pins_on(circuit, lead) if name not in sockets]) == 1
        (middle,) = resistors_from(circuit, lead)
        ohms = resistors_from(circuit, middle)
        assert len(ohms) == len(pins_on(circuit, middle)) == 2
        assert 0.99 * sum(ohms.values()) >= 75e3
        assert not RAILS & set(ohms)


def test_the_parts_list_has_every_fitted_part_once_with_a_part_number(circuit):
    with (paths.OUTPUTS / "parts.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [tuple(row.values()) for row in rows] == [tuple(map(str, row)) for row in bom.rows()]
    listed = [(name, row) for row in rows for name in row["references"].split()]
    assert sorted(name for name, _ in listed) == sorted(n for n in circuit if not n.startswith(("H", "TP")))
    assert all(row["maker"] and row["part_number"] for _, row in listed)


@pytest.mark.parametrize(
    ("value", "number"),
    [
        ("10", "RC0603FR-0710RL"),
        ("2k", "RC0603FR-072KL"),
        ("5.62k", "RC0603FR-075K62L"),
        ("2.2M", "RC0603FR-072M2L"),
    ],
)
def test_resistor_part_numbers_follow_the_makers_scheme(value, number):
    assert catalog.resistor(value).part_number == number
