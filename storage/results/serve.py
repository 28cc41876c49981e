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


class ServeSummary(Standing):
    book: str
    server: str
    schedule: str
    timezone: str
    deployments: list[Deployment]
