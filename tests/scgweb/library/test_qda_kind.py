from tests.cast import work_off_jobs


def test_the_published_method_is_trained_evaluated_and_applied(positions, train, owner):
    model = train("qda", activate=True, metric="dtw", published=True)
    evaluation = model["evaluation"]
    assert evaluation["labels"] == ["centre", "left", "right", "top", "bottom"]
    assert [sum(row) for row in evaluation["confusion"]] == [4] * 5
    assert sum(evaluation["outcomes"].values()) == len(evaluation["verdicts"]) == 20
    assert (len(evaluation["f1_grid"]), len(evaluation["f1_grid"][0])) == (3, 9)

    owner.post(f"recordings/{positions[0]}/runs/")
    work_off_jobs()
    (finding,) = owner.get(f"recordings/{positions[0]}/placement/").json()["findings"]
    assert max(finding["details"]["beat_shares"]) == finding["details"]["beat_shares"][0]
