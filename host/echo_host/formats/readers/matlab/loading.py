"""A MATLAB file's variables as dictionaries, lists, arrays and text, through pymatreader and SciPy."""

import warnings
from typing import Any

import numpy as np

from echo_host.formats.readers.matlab.soundness import check_tags
from echo_host.formats.source import Source
from echo_shared.words import natural_key

_HDF5_SIGNATURE = b"\x89HDF"


def load_variables(source: Source) -> dict[str, Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They concern objects, which hold no signal that can be read.
        variables = _from_hdf5(source) if source.head[512:516] == _HDF5_SIGNATURE else _from_classic(source)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _from_classic(source: Source) -> dict[str, Any]:
    from scipy.io import loadmat

    with source.path.open("rb") as file:
        check_tags(file)
        file.seek(0)
        return {name: _plain(value) for name, value in loadmat(file, simplify_cells=True).items()}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        value = value.ravel().tolist()
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _from_hdf5(source: Source) -> dict[str, Any]:
    import h5py
    from pymatreader import read_mat

    repairs: dict[str, list[str] | None] = {}

    def inspect(name: str, item: Any) -> None:
        if "MATLAB_object_decode" in item.attrs:
            repairs[name] = None  # A table or string is stored as a few integers, which are no signal.
        if not isinstance(item, h5py.Dataset):
            return
        # Unwritten parts of a dataset take no room, and deflate packs at most about 1,000 to 1.
        if item.external or item.is_virtual or item.nbytes > 1100 * source.path.stat().st_size:
            raise source.error(f"claims far more data for {name} than it holds. Save it again")
        if item.attrs.get("MATLAB_class") == b"char" and item.ndim == 2 and item.shape[1] > 1:
            # pymatreader runs the rows of a character matrix together if each has one letter.
            repairs[name] = ["".join(map(chr, row)) for row in item[()].T]

    def link(name: str, kind: Any) -> None:
        if isinstance(kind, h5py.ExternalLink):
            raise source.error(f"points to another file for {name}, as MATLAB never does. Save it again")

    with h5py.File(source.path, "r") as file:
        file.visititems_links(link)
        file.visititems(inspect)
    variables: dict[str, Any] = _in_order(read_mat(source.path, ignore_fields=["#subsystem#"]))
    for name, value in repairs.items():
        *parents, last = name.split("/")
        scope: Any = variables
        for parent in parents:
            scope = scope.get(parent) if isinstance(scope, dict) else None
        if isinstance(scope, dict):
            scope[last] = value
    return variables


def _in_order(value: Any) -> Any:
    """pymatreader lists variables in an order that changes from run to run, and channels would follow it."""
    if isinstance(value, dict):
        return {name: _in_order(value[name]) for name in sorted(value, key=natural_key)}
    return [_in_order(item) for item in value] if isinstance(value, list) else value
