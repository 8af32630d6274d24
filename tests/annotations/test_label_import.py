import io
import zipfile

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.readers.wfdb_record import import_wfdb
from annotations.models import Campaign
from annotations.reports import ratings
from scgweb.recordings.models import Beat
from tests.cast import body, work_off_jobs


def send_labels(person, study, content, **fields):
    file = SimpleUploadedFile("labels", content.encode() if isinstance(content, str) else content)
    return person.post(
        f"studies/{study.pk}/labels/", {"file": file, "source": "A test", **fields}, "multipart"
    )


def test_a_table_becomes_a_campaign_and_reads_back_from_its_export(study, owner, analyst, recording):
    first, second = Beat.objects.values_list("time_s", flat=True)[3:5]
    rows = f"simulated;{first + 0.02};=A;0.75;60\r\nsimulated;{second};B;0.25;\r\nsimulated;999;B;1;\r\n"
    table = "\ufeffRecording;time_s;rater;score;ao_ms\r\n" + rows.replace(".", ",")
    assert send_labels(analyst, study, table).status_code == 403
    assert send_labels(owner, study, table, source="").status_code == 400
    answer = send_labels(owner, study, table).json()
    assert (answer["imported"], answer["unmatched"], answer["raters"]) == (2, 1, ["=A", "B"])
    send_labels(owner, study, table, campaign=answer["campaign"])  # Twice is the same as once.
    exported = body(owner.get(f"campaigns/{answer['campaign']}/annotations.csv"))
    assert send_labels(owner, study, exported).json()["raters"] == ["=A", "B"]
    for campaign in Campaign.objects.all():
        rated = ratings.load(campaign)
        assert rated.consensus("score").tolist() == [0.75, 0.25]
        assert rated.consensus("ao_ms")[0] == pytest.approx(80, abs=0.2)
        assert [(each.kind, each.source, each.active) for each in rated.raters] == [
            ("imported", "A test", False)
        ] * 2

    Campaign.objects.update(source="")  # As a drawn sample, it takes no new beats.
    table = f"recording,time_s,score\nsimulated,{first},1\nsimulated,{Beat.objects.last().time_s},1"
    joined = send_labels(owner, study, table, campaign=answer["campaign"], rater="B", source="Another").json()
    assert (joined["imported"], joined["unmatched"], joined["raters"]) == (1, 1, ["B (imported)"])


def test_a_bad_row_names_its_line_and_imports_nothing(study, owner, recording):
    faults = {
        "simulated,6,1.5,,": "from 0 to 1",
        "simulated,6,good,,": "not a number",
        "simulated,6,,300,80": "AC must come after AO",
        "simulated,5,1,,": "on line 2 too",
        "simulated,6,5,0,5,80,300": "more cells",
        "other,6,1,,": "no recording “other”",
    }
    for row, words in faults.items():
        refused = send_labels(
            owner, study, f"recording,time_s,score,ao_ms,ac_ms\nsimulated,5,1,,\n{row}"
        ).json()
        assert refused["detail"].startswith("Line 3:") and words in refused["detail"]
    random, wfdb = np.random.default_rng(0), {"recording": recording.split("/")[1], "mark": "ao"}
    for _ in range(20):
        assert send_labels(owner, study, random.bytes(40)).status_code == 400
        assert send_labels(owner, study, random.bytes(40), **wfdb).status_code == 400
    assert not Campaign.objects.exists()


def test_plain_slips_are_refused(study, owner, recording, analysed, simulated_csv):
    def refusal(header, row):
        return send_labels(owner, study, f"recording,time_s,{header}\nsimulated,5,{row}").json()["detail"]

    assert "not seconds" in refusal("ao_ms,ac_ms", "0.078,0.371")
    assert "Call the column ao ao_ms" in refusal("score,AO", "1,78")
    other = analysed({"other.csv": simulated_csv.read_bytes() + b"\n"})["id"]
    fields = {
        "file": SimpleUploadedFile("simulated.ao", b"\0\0"),
        "recording": other,
        "mark": "ao",
        "source": "S",
    }
    assert "named after simulated" in owner.post(f"studies/{study.pk}/labels/", fields, "multipart").text


def test_published_and_exported_wfdb_marks_find_their_beats(study, owner, analysed, corpus):
    files = {name: (corpus / "valve" / name).read_bytes() for name in ("CP-58.hea", "CP-58.dat")}
    recording = analysed(files)["id"]
    published = (corpus / "valve/CP-58.ao").read_bytes()
    answer = send_labels(owner, study, published, recording=recording, mark="ao").json()
    assert answer["imported"] + answer["unmatched"] == 514
    assert answer["unmatched"] < 10

    archive = zipfile.ZipFile(io.BytesIO(body(owner.get(f"recordings/{recording}/wfdb.zip"))))
    fields = {"recording": recording, "campaign": answer["campaign"], "rater": "Machine"}
    for mark in ("ao", "ac"):
        assert send_labels(owner, study, archive.read("CP-58.auto"), mark=mark, **fields).status_code == 201
    rated = ratings.load(Campaign.objects.get())
    assert 20 < np.nanmedian(rated.first["ao_ms"][:, 0]) < 150
    for mark in ("ao_ms", "ac_ms"):
        np.testing.assert_allclose(rated.first[mark][:, 1], rated.machine[mark], atol=2)


def test_many_wfdb_files_find_their_recordings_and_marks_by_name(study, owner, recording, tmp_path):
    time_s = np.array(Beat.objects.values_list("time_s", flat=True)[3:8])
    for mark, after_s in (("ao", 0.08), ("ac", 0.36)):
        samples = np.rint(1000 * (time_s + after_s)).astype(int)
        import_wfdb().wrann("simulated", mark, samples, ["N"] * 5, fs=1000, write_dir=str(tmp_path))

    def send(*names):
        files = [
            SimpleUploadedFile(name, (tmp_path / f"simulated{name[-3:]}").read_bytes()) for name in names
        ]
        return owner.post(f"studies/{study.pk}/labels/", {"files": files, "source": "A test"}, "multipart")

    assert "other.ac: No recordings" in send("simulated.ao", "other.ac").json()["detail"]
    assert send("simulated.ao", "simulated.ac").json()["imported"] == 10
    rated = ratings.load(Campaign.objects.get())
    assert rated.consensus("ac_ms") - rated.consensus("ao_ms") == pytest.approx([280] * 5, abs=1)


def test_wfdb_labels_stay_on_their_samples_after_a_rate_is_corrected(study, owner, recording, tmp_path):
    samples = np.rint(250 * np.array(Beat.objects.values_list("time_s", flat=True)[3:30])).astype(int) + 20
    import_wfdb().wrann("labels", "ao", samples, ["N"] * len(samples), fs=250, write_dir=str(tmp_path))
    owner.put(f"{recording}mapping/", {"fs_hz": 240})
    work_off_jobs()
    send_labels(
        owner, study, (tmp_path / "labels.ao").read_bytes(), recording=recording.split("/")[1], mark="ao"
    )
    assert ratings.load(Campaign.objects.get()).consensus("ao_ms") == pytest.approx(
        [20 / 0.24] * len(samples), abs=4
    )
