from analysis.simulate import make_subject, simulate, write_csv


def analyse_an_upload(api, folder):
    """Upload a simulated recording, see every stage through, and return its row and its file."""
    path = folder / "simulated.csv"
    write_csv(simulate(make_subject(0), protocol=[("rest", 120.0)], fs_hz=250).signals, path)
    study = api("POST", "studies/", json={"name": "Valves"})["id"]
    recording = api.settled(api.upload(study, [path], simulated=True), every_stage=True, timeout_s=400)
    assert recording["status"] == "ready"
    assert "failed" not in recording["stages"].values()
    assert recording["stages"]["sgfe"] == "done", recording["stage_messages"]
    assert 100 < api("GET", f"recordings/{recording['id']}/beats/")["count"] < 220
    return recording, path
