"""MATLAB files of every version: plain arrays, FieldTrip, Delsys, LabChart, Spike2 and OT Bioelettronica."""

import struct

from echo_host.formats.parts.named_arrays import read_named_arrays
from echo_host.formats.readers.matlab import delsys, fieldtrip, labchart, spike2
from echo_host.formats.readers.matlab.loading import load_variables
from echo_host.formats.source import Format, Source
from echo_shared.recording import Recording


def _recognises(source: Source) -> bool:
    is_titled = source.head.startswith(b"MATLAB ") and not source.lines[1:]
    if is_titled or source.head[124:128] in _VERSION_MARKS:
        return True
    if len(source.head) < 22 or source.lines:
        return False
    # Version 4, which LabChart still writes, has no signature: a type, two sizes, a flag, then a name.
    headers = (struct.unpack_from(f"{order}5i", source.head) for order in "<>")
    return source.head[20:21].isalpha() and any(
        0 <= kind < 1053
        and kind % 10 < 3
        and min(rows, columns) >= 0
        and imaginary in (0, 1)
        and 1 < name < 65
        for kind, rows, columns, imaginary, name in headers
    )


def _read(source: Source) -> Recording:
    variables = load_variables(source)
    if variables.keys() >= labchart.VARIABLES:
        return labchart.read(source, variables)
    if variables.keys() >= labchart.OLD_VARIABLES:
        return labchart.read_old(source, variables)
    if delsys.recognises(variables):
        return delsys.read(source, variables)
    if spike2.recognises(variables):
        return spike2.read(source, variables)
    if found := fieldtrip.structures(variables):
        return fieldtrip.read(source, found)
    # OT Bioelettronica's `Data`, `Description` and `SamplingFrequency` need nothing more than this.
    return read_named_arrays(source, variables)


_VERSION_MARKS = (b"\x00\x01IM", b"\x01\x00MI", b"\x00\x02IM", b"\x02\x00MI")
FORMAT = Format("MATLAB", (".mat",), _recognises, _read)
