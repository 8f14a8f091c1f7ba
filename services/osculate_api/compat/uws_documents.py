"""Jobs as the XML of the IVOA's Universal Worker Service 1.1."""

from collections.abc import Iterable, Mapping
from xml.etree.ElementTree import Element, SubElement, tostring

from osculate.formats.exports.votable import xml_safe
from osculate_api.job_schemas import iso_time
from osculate_jobs.record import JobRecord, Status

_NAMESPACES = {
    "xmlns:uws": "http://www.ivoa.net/xml/UWS/v1.0",
    "xmlns:xlink": "http://www.w3.org/1999/xlink",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
}
_PHASES = dict(zip(Status, ("QUEUED", "EXECUTING", "COMPLETED", "ERROR", "ABORTED"), strict=True))


def phase_of(record: JobRecord) -> str:
    return "PENDING" if record.held and not record.finished else _PHASES[record.status]


def _add(parent: Element, **texts: str | None) -> None:
    for name, text in texts.items():
        if text is None:
            SubElement(parent, f"uws:{name}", {"xsi:nil": "true"})
        else:
            SubElement(parent, f"uws:{name}").text = xml_safe(text)


def _add_run_id(parent: Element, record: JobRecord) -> None:
    if record.run_id:
        _add(parent, runId=record.run_id)


def as_xml(element: Element) -> bytes:
    element.attrib |= _NAMESPACES
    return tostring(element, encoding="utf-8", xml_declaration=True)


def parameters_element(query: str) -> Element:
    element = Element("uws:parameters")
    SubElement(element, "uws:parameter", id="QUERY").text = xml_safe(query)
    return element


def results_element(addresses: Mapping[str, str]) -> Element:
    element = Element("uws:results")
    for name, address in addresses.items():
        SubElement(element, "uws:result", {"id": name, "xlink:type": "simple", "xlink:href": address})
    return element


def job_element(record: JobRecord, query: str, results: Mapping[str, str], longest_s: float) -> Element:
    job = Element("uws:job", version="1.1")
    _add(job, jobId=record.id)
    _add_run_id(job, record)
    _add(job, ownerId=record.owner, phase=phase_of(record), quote=None)
    _add(
        job,
        creationTime=iso_time(record.created_at),
        startTime=iso_time(record.started_at),
        endTime=iso_time(record.finished_at),
    )
    _add(job, executionDuration=str(int(longest_s)), destruction=iso_time(record.expires_at))
    job.extend([parameters_element(query), results_element(results)])
    if record.error:
        _add(SubElement(job, "uws:errorSummary", type="fatal", hasDetail="true"), message=record.error["message"])
    return job


def jobs_element(records: Iterable[JobRecord], address: str) -> Element:
    jobs = Element("uws:jobs", version="1.1")
    for record in records:
        reference = SubElement(jobs, "uws:jobref", {"id": record.id, "xlink:href": f"{address}/{record.id}"})
        _add(reference, phase=phase_of(record))
        _add_run_id(reference, record)
        _add(reference, ownerId=record.owner, creationTime=iso_time(record.created_at))
    return jobs
