"""The few HTTP calls that every service test makes."""

from dataclasses import dataclass

import httpx
from prometheus_client.parser import text_string_to_metric_families

from osculate.tabular import read_parquet

_ENDED = ("succeeded", "failed", "cancelled")


class Client(httpx.Client):
    def __init__(self, url, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=90, trust_env=False)

    def status_of(self, path):
        try:
            return self.get(path).status_code
        except httpx.TransportError:
            return None

    def metric(self, name, **labels):
        """The sum of the samples that have these labels."""
        families = text_string_to_metric_families(self.get("/metrics").raise_for_status().text)
        samples = [sample for family in families for sample in family.samples if sample.name == name]
        return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())

    def submit(self, kind, body=None, **more):
        reply = self.post(f"/v1/{kind}", json=body, **more)
        assert reply.status_code == 202, reply.text
        return reply.json()["id"]

    def job(self, job_id, wait=0):
        return self.get(f"/v1/jobs/{job_id}", params={"wait": wait}).raise_for_status().json()

    def finish(self, job_id):
        for _ in range(4):
            if (job := self.job(job_id, wait=60))["status"] in _ENDED:
                return job
        raise AssertionError(f"the job has not ended: {job}")

    def outcome(self, job_id):
        job = self.finish(job_id)
        assert job["status"] == "succeeded", job
        return Outcome(self, job_id, self.get(job["links"]["result"]).raise_for_status().json())

    def run(self, kind, body=None, **more):
        return self.outcome(self.submit(kind, body, **more))

    def refusal(self, kind, body=None, status=422, **more):
        """The problem document's errors as 'field: message' lines, or else its detail."""
        reply = self.post(f"/v1/{kind}", json=body, **more)
        assert (reply.status_code, reply.headers["Content-Type"]) == (status, "application/problem+json"), reply.text
        problem = reply.json()
        return (
            "\n".join(f"{each['field']}: {each['message']}" for each in problem.get("errors", ())) or problem["detail"]
        )

    def failure(self, kind, body=None, **more):
        """The message of a job that a worker refused."""
        job = self.finish(self.submit(kind, body, **more))
        assert (job["status"], job["error"] and job["error"]["code"]) == ("failed", "invalid_input"), job
        return job["error"]["message"]


@dataclass
class Outcome:
    client: Client
    id: str
    result: dict

    def __getitem__(self, name):
        return self.result[name]

    def download(self, name):
        return self.client.get(f"/v1/jobs/{self.id}/tables/{name}").raise_for_status()

    def rows(self, name):
        return self.download(f"{name}.json").json()

    def table(self, name):
        return read_parquet(self.download(f"{name}.parquet").content)
