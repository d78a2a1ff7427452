"""/schedule as a stored job, and its files over HTTP."""

from fluxdesign_schemas.schedule import ScheduleRequest
from tests.support.requests import answer

REQUEST = ScheduleRequest.model_json_schema()["examples"][0]


def test_a_stored_plan_is_the_direct_one_and_keeps_its_key(service):
    def submit(body):
        return service.client.post("/schedule?wait=60", json=body, headers={"Idempotency-Key": "season"})

    job = submit(REQUEST).json()
    assert (job["kind"], job["result"]) == ("schedule", answer("schedule", REQUEST))
    assert (
        submit(REQUEST | {"least_sites": 3}).json() == service.client.get(f"/jobs/{job['id']}").json() == job
    )
    assert submit(REQUEST | {"least_sites": 4}).status_code == 409
    assert service.client.post("/schedule?wait=0", json=REQUEST | {"most_visits": 2}).status_code == 422

    calendar = service.client.post("/export?format=ics", json={"schedule": job["result"]})
    assert calendar.headers["content-type"] == "text/calendar; charset=utf-8"
    assert calendar.headers["content-disposition"] == 'attachment; filename="schedule.ics"'
    assert calendar.content.count(b"BEGIN:VEVENT") == job["result"]["visits"]
