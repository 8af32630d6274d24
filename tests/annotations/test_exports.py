import io
import zipfile

import openpyxl
import pytest

from analysis.readers.wfdb_record import import_wfdb
from analysis.table import COLUMNS
from tests.cast import body


def test_the_spreadsheet_has_every_beat_and_no_formula(owner, recording):
    name = '=HYPERLINK("x")'
    count = owner.patch(recording, {"name": name}).json()["run"]["summary"]["beats"]
    book = openpyxl.load_workbook(io.BytesIO(body(owner.get(f"{recording}beats.xlsx"))))
    header, first, *others = book["beats"].values
    assert (header, len(others) + 1, first[1]) == (COLUMNS, count, None)
    assert (book["about"]["B1"].value, book["about"]["B1"].data_type) == (name, "s")
    assert dict(book["about"].values)["simulated"] == "yes"


def test_wfdb_annotations_read_back_at_their_times(owner, recording, tmp_path):
    beats = owner.get(f"{recording}beats/").json()["results"]
    owner.put(f"{recording}scores/", {"time_s": 10, "ao_ms": 80, "ac_ms": 400})
    zipfile.ZipFile(io.BytesIO(body(owner.get(f"{recording}wfdb.zip")))).extractall(tmp_path)
    found, marks = (import_wfdb().rdann(str(tmp_path / "simulated"), kind) for kind in ("qrs", "marks"))
    assert found.sample / found.fs == pytest.approx([beat["time_s"] for beat in beats], abs=0.0021)
    assert (marks.aux_note, list(marks.sample)) == (["AO owner", "AC owner"], [2520, 2600])
