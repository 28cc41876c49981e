"""What `lsmodel serve` says once its deployments are registered."""

from typing import TypedDict

from storage.results.book import RollForward


class Standing(TypedDict):
    run: str | None
    roll_forward: RollForward | None


class Deployment(TypedDict):
    kind: str
    name: str
    id: str


class MissedNights(TypedDict):
    """The scheduled dates that the history lacks, and those of them that `serve` will now run."""

    missed_nights: list[str]
    catching_up: list[str]


class ServeSummary(Standing, MissedNights):
    book: str
    server: str
    schedule: str
    timezone: str
    deployments: list[Deployment]
