"""The question box, and how its answers agree with the lot's plan and study."""

from tests.harness import ROOT, failures, started


def test_a_reliability_of_exactly_one_is_put_in_words(service):
    service.send(started(distribution="normal"), *failures([900, 905, 911, 920]))
    assert service.get("lots/A/estimates", age=168)["reliability"]["estimate"] == 1
    assert "100%" in service.http.get("/ui/estimates", params={"lot": "A", "age": 168}).text

    stream = (ROOT / "tests/data/slips/question-500.ndjson").read_bytes()
    assert service.http.post("/api/v1/events", content=stream).is_success
    answer = service.http.get("/ui/study-estimates", params={"study": "S", "age": 1000})
    assert "100%" in answer.text
