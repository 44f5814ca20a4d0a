"""The package works as installed, away from its source."""

import subprocess
import sys
import venv

import pytest


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_clean_installation_runs_the_pier_study(source, root, tmp_path):
    def run(*arguments):
        return subprocess.run(arguments, cwd=tmp_path, check=True, capture_output=True, text=True)

    if source == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", root)
        (package,) = tmp_path.glob("*.whl")
    else:
        package = f"git+{root.as_uri()}"
    venv.create(tmp_path / "env", with_pip=True)
    scripts = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    run(scripts / "pip", "install", "--no-compile", package)
    assert "Pf" in run(scripts / "bnbridge", "run", "pier-scour").stdout
    assert (tmp_path / "pier-scour-results/report.html").stat().st_size > 100_000
