import json
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from refsolve.cli import app

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")

PUBLISHED = Path(__file__).parents[2] / "shared" / "data" / "published.json"


@pytest.fixture(scope="session")
def published():
    if not PUBLISHED.is_file():
        pytest.skip("other people's results (../shared/data/published.json) are not present")
    return json.loads(PUBLISHED.read_text())


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the command line in an empty folder. A crash raises, so it never passes for an error."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, code=0, stdin=None):
        result = CliRunner().invoke(app, list(map(str, arguments)), stdin, catch_exceptions=False)
        assert result.exit_code == code, result.stdout + result.stderr
        return result

    return invoke
