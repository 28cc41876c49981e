import pytest

from storage.runs.assumptions import assumptions_of, base_tables
from storage.settings import load_settings
from storage.tapes import inspect_tape
from tests.pools import AS_OF


@pytest.fixture(scope="session")
def inspect(tmp_path_factory):
    """Inspect files given as text, bytes or paths. The settings follow the tape."""
    folder = tmp_path_factory.mktemp("tapes")

    def save(name, content):
        if not isinstance(content, str | bytes):
            return content
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    def run(tape, *sets, **files):
        settings = load_settings(None, sets)
        assumptions = assumptions_of(settings, AS_OF, base_tables(settings), None)
        files = {role: save(role, content) for role, content in files.items()}
        return inspect_tape(save("tape", tape), **files, settings=settings, assumptions=assumptions)

    return run


@pytest.fixture(scope="session")
def read(inspect):
    def run(*arguments, **files):
        found = inspect(*arguments, **files)
        assert found.tape, [str(problem) for problem in found.problems]
        return found.tape.pool

    return run


@pytest.fixture(scope="session")
def problems(inspect):
    """Every problem as a line: its severity, row, column and message."""
    return lambda *arguments, **files: "\n".join(
        f"{x.severity} {x.row} {x.column}: {x.message}" for x in inspect(*arguments, **files).problems
    )
