import json
import os
import shutil
import subprocess
import sys
import zipfile

import pelln_pipeline
from pelln_pipeline import api
from tests.support import CHECKOUT, PELLN

SOURCES = ("pelln_pipeline", "assets", "sql", "data")


def test_the_public_names_are_all_there():
    assert pelln_pipeline.__all__ == api.__all__
    assert all(getattr(pelln_pipeline, name) is getattr(api, name) for name in api.__all__)


def test_a_wheel_holds_every_file_and_plans_sari_outside_the_checkout(tmp_path):
    source = tmp_path / "source"
    for name in SOURCES:
        shutil.copytree(CHECKOUT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(CHECKOUT / name, source)
    files = {
        str(f.relative_to(source)).removeprefix("pelln_pipeline/")
        for n in SOURCES
        for f in (source / n).rglob("*.*")
    }
    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert files <= {name.removeprefix("pelln_pipeline/") for name in wheel.namelist()}
        wheel.extractall(tmp_path / "site")
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run(
        [*PELLN, "plan", "sari", "--json"], cwd=tmp_path, env=environment, capture_output=True, check=True
    )
    assert json.loads(done.stdout)["minutes"] == 137
