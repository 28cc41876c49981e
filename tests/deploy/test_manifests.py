"""What can be checked of the container files without an engine: that they agree, and open no scheduler."""

import shlex
import subprocess
import tomllib

import pytest
import typer
import yaml
from dask.utils import parse_bytes
from distributed.cli import dask_scheduler, dask_worker

from flows.cli import app
from tests.processes import ROOT

DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())
KUSTOMIZATION = yaml.safe_load((DEPLOY / "kubernetes" / "kustomization.yaml").read_text())
RESOURCES = [
    resource
    for file in KUSTOMIZATION["resources"]
    for resource in yaml.safe_load_all((DEPLOY / "kubernetes" / file).read_text())
]


def of_kind(kind):
    return {resource["metadata"]["name"]: resource["spec"] for resource in RESOURCES if resource["kind"] == kind}


[(CLUSTER_NAME, CLUSTER)] = of_kind("DaskCluster").items()
PODS = {name: deployment["template"]["spec"] for name, deployment in of_kind("Deployment").items()}
PODS |= {name: CLUSTER[name]["spec"] for name in ("scheduler", "worker")}


def test_the_image_is_built_from_all_that_the_wheel_needs():
    lines = (DEPLOY / "Dockerfile").read_text().splitlines()
    copied = {source for line in lines if line.startswith("COPY") for source in shlex.split(line)[1:-1]}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert copied == {"pyproject.toml", project["project"]["readme"], *wheel["packages"], *wheel["force-include"]}
    assert "USER 1000" in lines


@pytest.mark.parametrize("name", ["scheduler", "worker", "serve"])
def test_each_command_parses(name):
    serve = typer.main.get_command(app).commands["serve"]
    program = {"scheduler": dask_scheduler.main, "worker": dask_worker.main, "serve": serve}[name]
    for command in (COMPOSE["services"][name]["command"], PODS[name]["containers"][0]["args"]):
        assert command[1] == name
        assert not program.make_context(name, command[2:]).params.get("preload_argv")


def test_compose_publishes_only_prefect_and_only_on_loopback():
    services = COMPOSE["services"]
    assert [port for service in services.values() for port in service.get("ports", [])] == ["127.0.0.1:4200:4200"]
    assert services["scheduler"]["networks"] == ["dask"]
    assert COMPOSE["networks"]["dask"]["internal"]
    assert len({service["image"] for service in services.values()}) == 1
    assert services["worker"]["volumes"] == services["serve"]["volumes"]


def test_compose_builds_the_image_once_and_pulls_no_namesake():
    policies = {(service["pull_policy"], "build" in service) for service in COMPOSE["services"].values()}
    assert policies == {("build", True), ("never", False)}
    assert sum("build" in service for service in COMPOSE["services"].values()) == 1


def test_a_kubernetes_worker_may_use_the_memory_of_its_pod():
    [worker] = PODS["worker"]["containers"]
    limit = dask_worker.main.make_context("worker", worker["args"][2:]).params["memory_limit"]
    assert parse_bytes(limit) == parse_bytes(worker["resources"]["limits"]["memory"])


def test_kubernetes_keeps_every_service_inside_the_namespace():
    services = [*of_kind("Service").values(), CLUSTER["scheduler"]["service"]]
    assert {service["type"] for service in services} == {"ClusterIP"}
    assert not of_kind("Ingress")
    policy = of_kind("NetworkPolicy")["only-this-namespace"]
    assert (policy["podSelector"], policy["ingress"]) == ({}, [{"from": [{"podSelector": {}}]}])


def test_kubernetes_resources_refer_to_each_other():
    service = CLUSTER["scheduler"]["service"]
    ports = {port["name"]: port["containerPort"] for port in PODS["scheduler"]["containers"][0]["ports"]}
    assert {port["targetPort"]: port["port"] for port in service["ports"]} == ports
    assert service["selector"]["dask.org/cluster-name"] == CLUSTER_NAME
    assert f"tcp://{CLUSTER_NAME}-scheduler:{ports['tcp-comm']}" in PODS["serve"]["containers"][0]["args"]
    claims = {
        volume["persistentVolumeClaim"]["claimName"] for pod in PODS.values() for volume in pod.get("volumes", [])
    }
    assert claims == set(of_kind("PersistentVolumeClaim"))
    images = {container["image"] for pod in PODS.values() for container in pod["containers"]}
    assert images == {KUSTOMIZATION["images"][0]["name"]}


@pytest.mark.parametrize(
    ("files", "waits"),
    [
        ("lsmodel.toml policies.csv", False),
        ("lsmodel.toml Policies.parquet", False),
        ("lsmodel.toml March.XLSX", False),
        ("lsmodel.toml premiums.csv", True),
        ("policies.csv", True),
    ],
)
def test_kubernetes_waits_for_the_settings_and_a_tape_of_any_kind(files, waits, tmp_path):
    for name in files.split():
        (tmp_path / name).touch()
    *shell, script = PODS["serve"]["initContainers"][0]["args"]
    script = script.replace("/book", shlex.quote(str(tmp_path))).replace("sleep 60", "exit 1")
    assert subprocess.run([*shell, script]).returncode == waits
