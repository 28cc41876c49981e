"""The process that waits for a served run. `tests/deploy` has it under Prefect's runner."""

import json
import os
import subprocess
import sys

import pytest

from tests.processes import ROOT

PROGRAM = "from flows.serving import standby as s; s._LATE_MODULES, s._ENGINE = ['library'], 'engine'; s.stand_by()"
ENGINE = "import os, sys; ready = 'library' in sys.modules; import library; print(ready, library.N, os.environ['RUN'])"

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="on Windows each run starts afresh")


@pytest.mark.parametrize(("upgraded", "expected"), [(False, "True 1 night"), (True, "False 22 night")])
def test_a_run_has_what_was_loaded_unless_that_has_changed(tmp_path, upgraded, expected):
    (tmp_path / "engine.py").write_text(ENGINE)
    (tmp_path / "library.py").write_text("N = 1; print('loaded', flush=True)")
    environment, pipes = os.environ | {"PYTHONPATH": str(ROOT)}, dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment, text=True, **pipes) as child:
        assert child.stdout.readline() == "loaded\n"
        if upgraded:
            (tmp_path / "library.py").write_text("N = 22")
        assert child.communicate(json.dumps(environment | {"RUN": "night"}) + "\n")[0].strip() == expected
