"""`echo-device sync`: deliver the outbox without sampling."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from echo_device.commands.options import add_broker
from echo_shared.console import Output, non_negative
from echo_shared.errors import InputError, warn


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--config", type=Path, metavar="FILE", help="take these flags from the run's TOML file")
    add("--state", type=Path, metavar="DIR", help="the device's state folder")
    add_broker(parser)
    add("--wait", type=non_negative, metavar="SECONDS", help="give up after this long without progress (10)")


def run(args: Namespace) -> Output:
    from echo_device.config import load_config
    from echo_device.delivery import Outbox, Uplink
    from echo_device.runtime.delivery_report import DeliveryReport
    from echo_device.storage.models import ModelShelf
    from echo_device.storage.raw import RawStore
    from echo_device.storage.settings import SettingsFile
    from echo_shared.link.access import choose_access
    from echo_shared.protocol.messages import Ack

    config = load_config(args.config, vars(args))
    if config.state is None:
        raise InputError("No state folder was named. Give --state DIR, or --config FILE.")
    access = choose_access(config.broker, config.bundle)
    if access is None:
        raise InputError("No broker was named. Give --broker URL or --bundle FILE.")
    with Outbox(config.state) as outbox:
        raw = RawStore(config.state / "raw", config.raw_mb * 1e6, config.reserve_mb * 1e6)
        models = ModelShelf(config.state / "models", SettingsFile(config.state, raw.make_room))

        def erase_files(order: Ack) -> None:
            raw.erase(order.run, order.erase)
            models.erase(order.erase_models)

        with Uplink(outbox, access, erase_files=erase_files) as uplink:
            uplink.drain(config.wait)
            report = DeliveryReport.of(outbox, uplink)
            if uplink.warning:
                warn(uplink.warning)
    result = {key: getattr(report, key) for key in ("pending", "pending_records", "lost_records")}
    return Output(result, report.text, status=1 if report.pending_records else 0)
