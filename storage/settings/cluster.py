"""The `[cluster]` settings. They say how one command runs, so a run does not hand them to its later stages."""

from pydantic import Field

from storage.settings.section import Section


class ClusterSettings(Section):
    wait_seconds: float = Field(
        45,
        gt=0,
        description="How long to wait for a cluster that has no worker or is held up by a lack of memory, and for a "
        "worker that has gone silent, which gets at least 10 seconds.",
    )
    dashboard: bool = Field(
        False, description="Print the address of Dask's dashboard. A local cluster needs `lsmodel[dashboard]` for it."
    )
