from scgweb.recordings.models import ActivitySpan, Recording


def test_each_edit_of_a_span_is_a_revision(owner, analyst, recording):
    span = {"recording": Recording.objects.get().pk, "start_s": 1, "end_s": 9, "label": "rest"}
    path = f"spans/{owner.post('spans/', span).json()['id']}/"
    assert analyst.patch(path, {"label": "tilt", "base_revision": 1}).json()["revision"] == 2
    assert owner.patch(path, {"label": "stale", "base_revision": 1}).status_code == 409
    assert owner.patch(path, {"end_s": 0.5}).status_code == 400
    assert owner.delete(path).status_code == 204
    assert owner.get("spans/").json()["count"] == 0
    assert [row.label for row in ActivitySpan.objects.order_by("revision")] == ["rest", "tilt", "tilt"]
