from flows.runtime.warm_up import rehearse_stages
from lsmodel.fund.months import _run_paths
from lsmodel.offers.keeping import _reservation_prices
from lsmodel.securitization.payments import pay_months


def test_the_rehearsal_compiles_the_very_kernels_that_the_stages_need(cli, sample, tmp_path):
    quick = ("--direct", "--set", "simulation.paths=64", "--set", "tranche.retention=off")
    stages = ("--stages", "fund,offer,tranche")
    cli("value", sample / "policies.csv", "--as-of", "2026-01-01", "--out", tmp_path / "run", *stages, *quick)
    kernels = (_run_paths, _reservation_prices, pay_months)
    needed = [len(kernel.for_python.signatures) for kernel in kernels]
    rehearse_stages()
    assert [len(kernel.for_python.signatures) for kernel in kernels] == needed
