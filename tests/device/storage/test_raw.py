import shutil
from types import SimpleNamespace

import pytest

from echo_device.storage.raw import RawStore
from echo_shared.errors import DeviceError
from echo_shared.protocol.commands import EncodedChunk


def second(number):
    return EncodedChunk(float(number), 1.0, bytes([number % 256]) * 1000)


def filled(folder, seconds, cap=1e9, reserve=0, run="r1"):
    store = RawStore(folder, cap, reserve)
    for number in range(seconds):
        store.add(run, second(number))
    store.close()
    return store


def on_disk(folder):
    return sum(path.stat().st_size for path in folder.iterdir())


def held(store, run="r1"):
    return [int(chunk.onset_s) for chunk in store.read(run, 0, 1e9)]


def test_a_span_is_read_across_files_and_restarts_from_its_own_run(tmp_path):
    filled(tmp_path, 150)
    store = filled(tmp_path, 5, run="r2")
    assert list(store.read("r1", 58.5, 121)) == [second(number) for number in range(58, 121)]
    assert list(store.read("r1", 60, 61)) == [second(60)]
    assert (held(store, "r2"), held(store, "r3")) == ([0, 1, 2, 3, 4], [])


def test_the_cap_holds_and_the_oldest_goes_first(tmp_path):
    store = filled(tmp_path, 300, cap=50_000)
    assert 40_000 < on_disk(tmp_path) == store.size_bytes <= 50_000
    assert held(store) == list(range(held(store)[0], 300))


@pytest.mark.parametrize("lost_bytes", [1, 500, 1010, 1023])
def test_a_torn_end_loses_only_the_last_chunk(tmp_path, lost_bytes):
    filled(tmp_path, 10)
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:-lost_bytes])
    assert held(RawStore(tmp_path, 1e9, 0)) == list(range(9))


def test_a_damaged_chunk_and_zeros_after_a_power_cut_are_left_out(tmp_path):
    filled(tmp_path, 4)
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes().replace(b"\2" * 1000, b"\7" * 1000) + bytes(4096))
    assert held(RawStore(tmp_path, 1e9, 0)) == [0, 1, 3]


def test_raw_signal_gives_way_to_the_reserve_and_returns_with_the_space(tmp_path, monkeypatch):
    disk = SimpleNamespace(size=200_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=disk.size - on_disk(tmp_path)))
    store = filled(tmp_path, 200, reserve=100_000)
    assert (on_disk(tmp_path) <= 100_000, held(store)[-1], store.problem) == (True, 199, None)
    disk.size = 90_000
    store.add("r1", second(200))
    assert (on_disk(tmp_path), "nearly full" in store.problem) == (0, True)
    disk.size = 200_000
    store.add("r1", second(201))
    store.close()
    assert (held(store), store.problem) == ([201], None)


def test_a_later_format_is_refused_by_name(tmp_path):
    (tmp_path / "0000000001_r1_0.raw").write_bytes(b"ECRW\x02" + bytes(100))
    with pytest.raises(DeviceError, match="Upgrade"):
        held(RawStore(tmp_path, 1e9, 0))
