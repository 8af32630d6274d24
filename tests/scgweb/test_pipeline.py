import csv
import io
from decimal import Decimal
from pathlib import Path

import pytest

from analysis import __version__
from analysis.__main__ import main
from scgweb import pipeline
from scgweb.recordings import stages
from scgweb.recordings.models import Run, Stage
from tests.cast import body, work_off_jobs

NAMES = [stage.name for stage in stages.TABLE]


def test_the_table_the_files_the_drawing_and_the_api_agree(owner, recording):
    files = {path.stem for path in Path(pipeline.__file__).parent.glob("stages/[a-z]*.py")}
    assert files == set(NAMES)
    assert sorted(NAMES, key=lambda name: pipeline.__doc__.index(f"stages/{name}.py")) == NAMES
    assert [row["name"] for row in owner.get("stages/").json()] == NAMES
    assert list(owner.get(recording).json()["stages"]) == NAMES


@pytest.mark.parametrize(
    ("flags", "options"),
    [([], {}), (["--no-ecg"], {"use_ecg": False}), (["--ao-rule=largest"], {"rule": "largest"})],
)
def test_the_command_line_and_the_worker_give_the_same_table(
    owner, recording, simulated_csv, capsys, flags, options
):
    owner.post(f"{recording}runs/", options)
    work_off_jobs()
    served = list(csv.reader(io.StringIO(body(owner.get(f"{recording}beats.csv")).decode())))
    assert main(["beats", str(simulated_csv), *flags]) == 0
    printed = list(csv.reader(io.StringIO(capsys.readouterr().out)))
    assert sum(bool(row[printed[0].index("ao_ms")]) for row in printed) > 10
    # The server keeps samples in single precision, which can tip the rounding of a last digit.
    cells = [pair for rows in zip(served, printed, strict=True) for pair in zip(*rows, strict=True)]
    differing = [(Decimal(one), Decimal(other)) for one, other in cells if one != other]
    assert len(differing) < 5
    assert all(abs(one - other).as_tuple().digits == (1,) for one, other in differing)


@pytest.mark.parametrize("name", NAMES[2:])
def test_a_run_from_before_a_stage_existed_opens_without_it(owner, recording, name):
    Stage.objects.filter(name=name).delete()
    described = owner.get(recording).json()
    assert described["stages"][name] == "skipped"
    assert "Analyse the recording again" in described["stage_messages"][name]
    for tab in ("", "timing/", "rhythm/", "placement/", "factors/", "score/", "details/"):
        assert owner.get(f"/{recording}{tab}").status_code == 200
    for route in ("timing/", "hmm/", "placement/", "factors/", "factors.csv"):
        assert owner.get(f"{recording}{route}").status_code in (200, 409)
    assert owner.post("campaigns/", {"study": described["study"], "name": "C", "beats": 3}).status_code == 201


def test_older_results_say_so_and_are_made_again_only_when_asked(study, owner, recording):
    route = f"studies/{study.pk}/outdated/"
    assert owner.get(route).json() == {"recordings": [], "causes": []}
    Run.objects.update(code_version="0.1.0")
    work_off_jobs()
    described = owner.get(recording).json()
    assert described["run"]["outdated"]
    assert "older version of scgweb (0.1.0)" in owner.get(f"/{recording}").text
    assert "1 recording was analysed, scgweb was upgraded" in owner.get(f"/studies/{study.pk}/").text
    assert Run.objects.count() == 1

    assert owner.post(route).json() == {"recordings": [described["id"]]}
    assert owner.post(route).json() == {"recordings": []}  # A second click starts nothing.
    work_off_jobs()
    run = owner.get(recording).json()["run"]
    assert (run["code_version"], run["outdated"], Run.objects.count()) == (__version__, False, 2)
