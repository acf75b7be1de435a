"""`echo-host device list`: each wearable as it was last heard."""

from argparse import ArgumentParser, Namespace
from typing import Any

from echo_host.commands import options
from echo_shared.console import Output, format_table
from echo_shared.console.output import format_cell
from echo_shared.jsontext import plain

_COLUMNS = (
    "device",
    "login",
    "online",
    "state",
    "last_contact",
    "battery_percent",
    "pending",
    "lost",
    "model",
)


def add_arguments(parser: ArgumentParser) -> None:
    options.add_data(parser)


def run(args: Namespace) -> Output:
    from echo_host.access.accounts import Accounts
    from echo_host.store import Store, StoredDevice, queries
    from echo_host.store.times import utc_text

    logins = Accounts(args.data).devices()
    with Store(args.data) as store:
        heard = {device.id: device for device in queries.devices(store)}
        quarantined = queries.quarantine_counts(store)
        lost = queries.lost_records(store)
        rows: list[dict[str, Any]] = []
        for name in sorted({*logins, *heard}):
            device = heard.get(name, StoredDevice(name, None, None))
            rows.append(
                {
                    "device": name,
                    "login": name in logins,
                    "online": device.online,
                    "last_contact": device.last_contact_s and utc_text(device.last_contact_s),
                    "lost": lost.get(name, 0),
                    "erasure_due": device.erasure_due,
                    "status": plain(device.status),
                }
            )
    return Output({"devices": rows, "set_aside": quarantined}, _text(rows, quarantined))


def _text(rows: list[dict[str, Any]], quarantined: dict[str, int]) -> str:
    flat = [{**(row["status"] or {}), **row} for row in rows]
    table = format_table(_COLUMNS, ([row.get(name) for name in _COLUMNS] for row in flat), digits=0)
    lines = [table if rows else "No wearable has a login or has been heard yet."]
    for row in flat:
        faults = [
            f"{name}: {fault}"
            for name, fault in zip(row.get("channels", ()), row.get("faults", ()), strict=False)
            if fault
        ]
        lines += [
            f"{row['device']}: {format_cell(problem)}" for problem in (*faults, *row.get("problems", ()))
        ]
        if row["erasure_due"]:
            lines.append(f"{row['device']}: it has yet to erase a withdrawn wearer's data")
    if quarantined:
        lines.append(
            "Messages quarantined: " + ", ".join(f"{count} {why}" for why, count in quarantined.items())
        )
    return "\n".join(lines)
