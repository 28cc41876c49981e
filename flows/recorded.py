"""Run work as a Prefect flow or task. Importing this module imports Prefect, which takes seconds."""

from collections.abc import Callable
from typing import TypeVar

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

Result = TypeVar("Result")


def as_flow(name: str, run_name: str, work: Callable[[], Result]) -> Result:
    results = []

    @flow(name=name, flow_run_name=lambda: run_name.replace("{", "{{").replace("}", "}}"), persist_result=False)
    def recorded() -> None:
        results.append(work())

    recorded()
    return results[0]


def as_task(name: str, work: Callable[[], Result]) -> Result:
    results = []

    @task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False)
    def recorded() -> None:
        results.append(work())

    recorded()
    return results[0]
