"""What both programs share on the command line. Nothing here imports NumPy, so `--help` is quick."""

from echo_shared.console.arguments import (
    band,
    comma_list,
    non_negative,
    port_number,
    positive,
    positive_int,
    whole_number,
)
from echo_shared.console.output import Output, format_table, say
from echo_shared.console.program import Program, Subcommand
from echo_shared.console.stopping import until_stopped

__all__ = [
    "Output",
    "Program",
    "Subcommand",
    "band",
    "comma_list",
    "format_table",
    "non_negative",
    "port_number",
    "positive",
    "positive_int",
    "say",
    "until_stopped",
    "whole_number",
]
