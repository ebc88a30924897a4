"""Builds each distribution from its sdist, away from the checkout."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

CLIENT = Path(__file__).parents[1]
ROOT = CLIENT.parents[1]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel_from_sdist(project, folder, **variables):
    run(sys.executable, "-m", "build", "--outdir", folder, project, env=os.environ | variables)
    [wheel] = folder.glob("*.whl")
    return wheel


def test_the_client_alone_needs_no_rust(tmp_path):
    wheel = wheel_from_sdist(CLIENT, tmp_path)
    assert wheel.name.endswith("-py3-none-any.whl")
    assert "entail/v1/check_pb2.py" in zipfile.ZipFile(wheel).namelist()


def test_one_wheel_runs_the_first_example_with_nothing_on_the_path(tmp_path):
    binary = shutil.copy(shutil.which(os.environ.get("ENTAIL", "entail")), tmp_path / "entail")
    if shutil.which("strip"):
        run("strip", binary)
    wheel = wheel_from_sdist(ROOT, tmp_path / "dist", ENTAIL_WHEEL_BINARY=str(binary))
    os.remove(binary)
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    python = tmp_path / "venv/bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", wheel)
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)[1]
    run(python, "-c", example, env={"PATH": ""}, cwd=tmp_path)
    assert run(tmp_path / "venv/bin/entail", "run", "-q", "X = 1").startswith("X = 1\n")


def test_both_distributions_ask_for_the_same():
    whole, client = (tomllib.loads((it / "pyproject.toml").read_text()) for it in (ROOT, CLIENT))
    assert whole["build-system"] == client["build-system"]
    for key in "requires-python", "dependencies", "optional-dependencies":
        assert whole["project"][key] == client["project"][key]
