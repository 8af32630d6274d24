import json
from datetime import datetime, timedelta

import numpy as np
import pytest
import xlsxwriter

from analysis.mapping import Mapping, NeedsInputError
from analysis.readers import text
from analysis.readers.contract import Request

ROWS = range(300)


def read(path, content=None):
    if content is not None:
        path.write_text(content, encoding="utf-8")
    return text.read(path, Request(Mapping(), None))


def summary(part):
    return [(c.name, c.unit, c.role, c.axis, c.fs_hz) for c in part.channels]


def test_labchart_blocks_and_comments(tmp_path):
    content = ""
    for start_s in (0, 10):
        content += (
            f"Interval=\t0,01 s\nExcelDateTime=\t{45000 + start_s / 86400}\tx\nTimeFormat=\tStartOfBlock\n"
        )
        content += "ChannelTitle=\tECG\tSCG\nRange=\t2,000 mV\t10,000 V\n"
        content += "".join(
            f"{n / 100}\t{n}\t0,5".replace(".", ",") + "\t#* squat " * (n == 100) + "\n" for n in ROWS
        )
    part = read(tmp_path / "a.txt", content)
    assert summary(part) == [("ECG", "mV", "ecg", "", 100), ("SCG", "V", "scg", "", 100)]
    np.testing.assert_array_equal(part.channels[0].samples, [*ROWS, *[np.nan] * 700, *ROWS])
    assert [(round(s.start_s), round(s.end_s), s.label) for s in part.spans] == [
        (1, 3, "squat"),
        (11, 13, "squat"),
    ]


@pytest.mark.parametrize(
    "table", ["min\tCH1\tCH2\t\n\t300\t300\t\n", "min,CH1,CH2,\n,300 samples,300 samples,\n"]
)
def test_biopac_takes_its_rate_from_the_header(tmp_path, table):
    header = "Jane Doe.acq\n0.5 msec/sample\n2 channels\nECG100C\nmV\nAccel Z\ng\n" + table
    rows = "".join(table[3].join([f"{n / 120_000:.4f}", str(n), "0.5", "\n"]) for n in ROWS)
    part = read(tmp_path / "a.txt", header + rows)
    assert summary(part) == [("ECG100C", "mV", "ecg", "", 2000), ("Accel Z", "g", "scg", "z", 2000)]
    assert (part.channels[0].samples.tolist(), part.warnings) == (list(ROWS), ())


def test_opensignals_keeps_lost_packets_as_a_gap(tmp_path):
    device = {"sensor": ["ECG"], "label": ["A1"], "column": ["nSeq", "I1", "A1"], "sampling rate": 100}
    header = f"# OpenSignals Text File Format\n# {json.dumps({'device': device})}\n# EndOfHeader\n"
    part = read(
        tmp_path / "a.txt", header + "".join(f"{n % 16}\t0\t{n}\t\n" for n in ROWS if not 50 <= n < 58)
    )
    assert summary(part) == [("ECG A1", "", "ecg", "", 100)]
    assert np.flatnonzero(np.isnan(part.channels[0].samples)).tolist() == list(range(50, 58))


def test_shimmer_has_a_row_of_units(tmp_path):
    header = (
        '"sep=\t"\nS_TimestampSync_Unix_CAL\tS_Accel_LN_Z_CAL\tS_ECG_LL-RA_24BIT_CAL\t\nms\tm/(s^2)\tmV\t\n'
    )
    part = read(
        tmp_path / "a.csv", header + "".join(f"{1.6e12 + n / 0.512:.15E}\t9.8\t{n % 9}\t\n" for n in ROWS)
    )
    assert [each[1:] for each in summary(part)] == [("m/(s^2)", "scg", "z", 512), ("mV", "ecg", "", 512)]
    assert part.absolute


@pytest.mark.parametrize(
    ("name", "heading", "role"),
    [
        ("Accelerometer", "seconds_elapsed,x", "scg"),
        ("Gyroscope", "seconds_elapsed,x", "gyro"),
        ("Magnetometer", "seconds_elapsed,x", "other"),
        ("Gravity", "seconds_elapsed,x", "other"),
        ("Raw Data", '"Time (s)","Linear Acceleration x (m/s^2)"', "scg"),
        ("Raw Data", '"Time (s)","Absolute acceleration (m/s^2)"', "other"),
        ("sensor", "time,gFx", "scg"),
    ],
)
def test_phone_apps(tmp_path, name, heading, role):
    part = read(tmp_path / f"{name}.csv", heading + "".join(f"\n{n / 100:.9E},{n % 3}" for n in ROWS))
    assert [(c.role, c.fs_hz) for c in part.channels] == [(role, 100)]


def test_sidecars(tmp_path):
    notes = tmp_path / "Annotation.csv"
    notes.write_text("time,seconds_elapsed,text\n1700000001000000000,1,walking\n1700000002000000000,2,rest\n")
    assert text.is_sidecar(notes)
    assert not text.is_sidecar(tmp_path / "Accelerometer.csv")
    walking, rest = text.sidecar_spans(notes)
    assert (walking.start_s, walking.end_s, rest.label) == (1_700_000_001, 1_700_000_002, "rest")
    samples = "".join(f"{17 * 10**17 + n * 10**7},{n % 3}\n" for n in ROWS)
    spans = read(tmp_path / "Accelerometer.csv", "time,z\n" + samples).spans
    assert [(s.start_s, s.end_s, s.label) for s in spans] == [(1, 2, "walking"), (2, 3, "rest")]


@pytest.mark.parametrize("dated", [False, True])
def test_a_workbook_keeps_all_digits(tmp_path, dated):
    values = np.random.default_rng(0).normal(size=400) * 1e-6
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"default_date_format": "hh:mm:ss.000"}) as book:
        book.add_worksheet().write(0, 0, "Notes")
        sheet = book.add_worksheet()
        sheet.write(1, 1, "Patient: Jane Doe")
        sheet.write_row(3, 1, ["Time", "SCG (g)"])
        for n, value in enumerate(values):
            time = datetime(2024, 5, 6) + timedelta(seconds=n / 256) if dated else n / 256
            sheet.write_row(4 + n, 1, [time, value])
    part = read(tmp_path / "a.xlsx")
    assert summary(part) == [("SCG", "g", "scg", "", 256)]
    np.testing.assert_allclose(part.channels[0].samples, values, rtol=1e-12)


@pytest.mark.parametrize(
    "document",
    [
        [{"t_ms": n * 5, "acc": {"z": n % 7}} for n in ROWS],
        {"fs": 200, "patient": "Jane Doe", "az": [n % 7 for n in ROWS]},
        {"columns": ["time_s", "az"], "data": [[n / 200, n % 7] for n in ROWS]},
        {"channels": [{"name": "az", "sampleRate": 200, "samples": [n % 7 for n in ROWS]}]},
        [
            {"sensor": "Accelerometer", "time": str(17 * 10**17 + n * 5 * 10**6), "z": str(n % 7)}
            for n in ROWS
        ],
    ],
)
def test_json(tmp_path, document):
    channel = read(tmp_path / "a.json", json.dumps(document)).channels[-1]
    assert (channel.role, channel.axis, channel.fs_hz) == ("scg", "z", 200)
    assert channel.samples.tolist() == [n % 7 for n in ROWS]


@pytest.mark.parametrize(
    ("name", "fs_hz", "roles"),
    [
        ("phone/headerless.txt", 201.1, ["other"] * 4),
        ("phone/mscardio-0005-008.csv", 100.65, ["scg"] * 3),
        ("phone/openscg.json", 100, ["scg"] * 3),
        ("cebs/b001.csv", 5000, ["ecg", "ecg", "resp", "scg"]),
        ("two-clocks/10_18-12-33_acc.csv", 505.8, ["scg"]),
        ("icg/VP_001/vp_001_icg_data.csv", 500, ["icg"]),
        ("formats/opensignals/SampleECG.txt", 1000, ["ecg"]),
    ],
)
def test_real_files(corpus, name, fs_hz, roles):
    channels = read(corpus / name).channels
    assert [channel.role for channel in channels] == roles
    assert channels[0].fs_hz == pytest.approx(fs_hz, rel=1e-3)


def test_a_real_file_that_contradicts_itself(corpus):
    with pytest.raises(NeedsInputError) as caught:
        read(corpus / "phone/muse-sternum.txt")
    assert [fs_hz for fs_hz, _ in caught.value.questions[0].choices] == pytest.approx([217, 200], abs=1)
