"""The request of a job that loads a catalogue. The file itself is in the job's upload folder."""

from typing import TypedDict


class CatalogueRequest(TypedDict):
    name: str
