import h5py
import numpy as np
import pytest
from scipy.io import savemat

from analysis.errors import InputError
from analysis.mapping import NeedsInputError
from analysis.readers import read
from analysis.signals import Span

ECG, SCG = np.random.default_rng(0).normal(size=(2, 1000))
BOTH = np.column_stack([ECG, SCG])
NAMED = [("ecg", 250, 1000), ("scg", 250, 1000)]
UNNAMED = [("column 1", 250, 1000), ("column 2", 250, 1000)]


def save_hdf5(group, variables):
    for name, value in variables.items():
        if isinstance(value, dict):
            save_hdf5(group.create_group(name), value)
        elif isinstance(value, str | list):
            rows = [value] if isinstance(value, str) else value
            group[name] = np.array([list(map(ord, row)) for row in rows], dtype="u2").T
            group[name].attrs["MATLAB_class"] = np.bytes_("char")
        else:
            group[name] = np.atleast_2d(value).T


def save(folder, variables, version="5"):
    path = folder / "r.mat"
    if version == "7.3":
        with h5py.File(path, "w", userblock_size=512) as file:
            save_hdf5(file, variables)
    else:
        savemat(path, variables, format="4" if version == "4" else "5", do_compression=version == "7")
    return path


def summary(path):
    return sorted((each.name, round(each.fs_hz, 6), len(each.samples)) for each in read([path]).channels)


@pytest.mark.parametrize("version", ["4", "5", "7", "7.3"])
@pytest.mark.parametrize(
    ("variables", "wanted"),
    [
        ({"ecg": ECG, "scg": SCG[:, None], "Fs": 250.0, "r_peaks": np.arange(20.0)}, NAMED),
        ({"ecg": ECG, "scg": SCG, "t": np.arange(1000) / 250}, NAMED),
        ({"m": BOTH, "sampling_rate": 250.0}, UNNAMED),
        ({"m": BOTH.T, "SampleRateHz": 250.0}, UNNAMED),
        (
            {"data": BOTH, "labels": ["ecg", "scg"], "units": ["mV", "mg"], "isi": 4.0, "isi_units": "ms"},
            NAMED,
        ),
        ({"ecg": ECG, "scg": SCG[:500], "fs_ecg": 250.0, "scgFs": 125.0}, [NAMED[0], ("scg", 125, 500)]),
    ],
)
def test_layouts(tmp_path, version, variables, wanted):
    path = save(tmp_path, variables, version)
    assert summary(path) == wanted
    np.testing.assert_allclose(min(read([path]).channels, key=lambda each: each.name).samples, ECG)


@pytest.mark.parametrize("version", ["7", "7.3"])
@pytest.mark.parametrize(
    ("variables", "wanted"),
    [
        ({"rec": {"ecg": ECG, "scg": SCG, "info": {"srate": 250}}}, NAMED),
        (
            {"ecg": {"data": ECG, "fs": 250}, "scg": {"z": SCG[:400], "fs": 100}},
            [NAMED[0], ("scg_z", 100, 400)],
        ),
    ],
)
def test_structs(tmp_path, version, variables, wanted):
    assert summary(save(tmp_path, variables, version)) == wanted


def test_rates_that_disagree_are_a_question(tmp_path):
    with pytest.raises(NeedsInputError, match="rate"):
        read([save(tmp_path, {"ecg": ECG, "fs": 250, "srate": 500})])


def test_labchart_blocks_and_comments(tmp_path):
    export = {
        "data": np.r_[ECG[:500], SCG[:250], ECG[500:], SCG[250:500]],
        "datastart": np.array([[1, 751], [501, 1251]]),
        "dataend": np.array([[500, 1250], [750, 1500]]),
        "samplerate": np.array([[250, 250], [125, 125]]),
        "titles": ["ECG", "SCG"],
        "unittext": ["mV", "g "],
        "unittextmap": np.array([[1, 1], [2, 2]]),
        "blocktimes": 739000 + np.array([0, 10]) / 86400,
        "tickrate": np.array([250, 250]),
        "com": np.array([[-1, 2, 125, 1, 1]]),
        "comtext": ["walking"],
    }
    signals = read([save(tmp_path, export)])
    assert [(each.name, each.unit, each.fs_hz) for each in signals.channels] == [
        ("ECG", "mV", 250),
        ("SCG", "g", 125),
    ]
    np.testing.assert_array_equal(
        signals.channels[0].samples, np.r_[ECG[:500], np.full(2000, np.nan), ECG[500:]]
    )
    assert signals.spans == (Span(10.5, 12, "walking"),)


@pytest.mark.parametrize("version", ["4", "5", "7", "7.3"])
def test_a_truncated_file_says_where_it_ends(tmp_path, version):
    path = save(tmp_path, {"fs": 250.0, "ecg": ECG}, version)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="ends at byte 5,000"):
        read([path])


def test_data_in_another_file_is_never_read(tmp_path):
    ECG.tofile(tmp_path / "other")
    with h5py.File(tmp_path / "r.mat", "w", userblock_size=512) as file:
        file.create_dataset("ecg", (1000,), "f8", external=[(str(tmp_path / "other"), 0, 8000)])
    with pytest.raises(InputError, match="other files"):
        read([tmp_path / "r.mat"], fs_hz=250)


def test_a_wrong_type_tag_is_refused_before_scipy_sees_it(tmp_path):
    path = save(tmp_path, {"ecg": ECG})
    tag = np.array([9, ECG.nbytes], "<u4").tobytes()
    path.write_bytes(path.read_bytes().replace(tag, b"\xf0" + tag[1:]))
    with pytest.raises(InputError, match="damaged"):
        read([path], fs_hz=250)
