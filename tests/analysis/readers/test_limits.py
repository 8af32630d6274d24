import gzip
import struct
import subprocess
import sys
import zipfile

import edfio
import h5py
import numpy as np
import pytest

from analysis.errors import InputError
from analysis.readers import archives, limits, read

READ_UNDER_A_CAP = """
import resource, sys
import scipy.io, h5py
from analysis.errors import InputError
from analysis.readers import read
from analysis.readers.wfdb_record import import_wfdb
import_wfdb()
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 500_000_000,) * 2)
for path in sys.argv[1:]:
    try:
        read([path])
    except InputError as error:
        print(error)
"""


def zipped(folder, members):
    with zipfile.ZipFile(folder / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return folder / "a.zip"


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_lying_headers_are_refused_before_allocation(tmp_path, pytestconfig):
    edf = edfio.Edf([edfio.EdfSignal(np.arange(200.0), 100)], annotations=[]).to_bytes()
    signal = b"r.dat 16 100 16 0 0 0 0 ECG\n"
    (tmp_path / "r.dat").write_bytes(bytes(8))
    (tmp_path / "r.hea").write_bytes(b"r 1 250 4\n" + signal)
    cases = {
        "long.hea": (b"long 1 5000 1000000000\n" + signal, "cut short"),
        "wide.hea": (b"wide 100000 250 4\n" + signal, "limit"),
        "gap.hea": (b"gap/2 1 250\nr 4\n~ 90000000000\n", "limit"),
        "skew.hea": (b"skew 1 250 4\n" + signal.replace(b" 16 ", b" 16:999999999 ", 1), "past its end"),
        "long.edf": (edf[:236] + b"99999999" + edf[244:], "limit"),
        "slow.edf": (edf[:244] + b"99999999" + edf[252:], "limit"),
        "wide.edf": (edf[:252] + b"9999" + edf[256:], "limit"),
        "long.mat": (struct.pack("<5i", 0, 500_000_000, 2, 0, 2) + b"x\0" + bytes(200), "cut short"),
    }
    for name, (content, _) in cases.items():
        (tmp_path / name).write_bytes(content)
    with h5py.File(tmp_path / "empty.mat", "w", userblock_size=512) as file:
        file.create_dataset("ecg", (10**11,), "f8", chunks=(1000,))
    wanted = {name: words for name, (_, words) in cases.items()} | {"empty.mat": "limit"}
    command = [sys.executable, "-c", READ_UNDER_A_CAP, *(str(tmp_path / name) for name in wanted)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=pytestconfig.rootpath, check=True)
    for line, (name, words) in zip(done.stdout.splitlines(), wanted.items(), strict=True):
        assert name in line and words in line


def test_a_day_at_one_kilohertz_is_within_the_limits():
    limits.check_size("day.edf", 16, 86_400_000, 1000)
    with pytest.raises(InputError, match="limit"):
        limits.check_size("day.edf", 18, 86_400_000, 1000)


@pytest.mark.parametrize("name", ["../r.csv", "a/../../r.csv", "{folder}/r.csv", "..\\r.csv", "C:\\r.csv"])
def test_a_member_cannot_leave_its_archive(tmp_path, name):
    with pytest.raises(InputError, match="outside the archive"):
        archives.members(zipped(tmp_path, {name.format(folder=tmp_path): "1"}))


def test_members_are_regular_files_without_clutter(tmp_path):
    link = zipfile.ZipInfo("link.dat")
    link.external_attr = 0o120777 << 16
    path = zipped(
        tmp_path, {"./s\\r.csv": "1", "s/": "", "__MACOSX/s/r.csv": "", ".DS_Store": "", link: "a.zip"}
    )
    assert archives.members(path) == ["s/r.csv"]
    assert archives.extract(path, ["s/r.csv"], tmp_path / "out")[0].read_text() == "1"


def test_encrypted_and_truncated_archives(tmp_path):
    path = zipped(tmp_path, {"r.csv": "1"})
    content = bytearray(path.read_bytes())
    content[content.index(b"PK\x01\x02") + 8] |= 1
    for changed, words in ((content, "encrypted"), (content[:40], "cut short at byte 40")):
        path.write_bytes(changed)
        with pytest.raises(InputError, match=words):
            read([path])


def test_expansion_stops_at_the_limit_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EXPANDED_BYTES", 100_000)
    packed = gzip.compress(bytes(60_000))
    (tmp_path / "scratch").mkdir()
    for members in ({"r.csv": bytes(200_000)}, {"a.gz": packed, "b.gz": packed}):
        with pytest.raises(InputError, match="expands to more than the limit"):
            read([zipped(tmp_path, members)], scratch=tmp_path / "scratch")
    assert not list((tmp_path / "scratch").iterdir())


def test_a_header_finds_its_compressed_signal_file(tmp_path):
    data = gzip.compress(np.array([100, 200], "<i2").tobytes())
    path = zipped(tmp_path, {"s/r.hea": "r 1 250 2\nr.dat 16 100\n", "s/r.dat.gz": data})
    assert list(read([path]).channels[0].samples) == [1, 2]


def test_an_archive_may_not_expand_far_beyond_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_EXPANDED_BYTES", 100_000)
    (tmp_path / "r.csv.gz").write_bytes(gzip.compress(bytes(1_000_000)))
    for path in (tmp_path / "r.csv.gz", zipped(tmp_path, {"r.csv": bytes(1_000_000)})):
        with pytest.raises(InputError, match="200 times its size"):
            read([path])
