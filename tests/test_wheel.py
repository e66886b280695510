"""The package as a user gets it: from a wheel or a git address, used from another folder.

One fresh environment takes the wheel with its declared dependencies, and nothing else.
"""

import json
import os
import shutil
import stat
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.wheel

ROOT = Path(__file__).parents[1]
EXTRAS = {"arviz", "distributed"}
BOOK_TOOLING = {"jupyter_book", "sphinx", "myst_nb", "jupytext", "nbval", "ipykernel", "pytest"}
# Fiorentini, Calzolari and Panattoni (1996)
BENCHMARK = {"mu": -0.00619041, "omega": 0.0107613, "alpha": 0.153134, "beta": 0.805974}
EXPORT = """
import volkit as vk
sets = vk.datasets.describe()
for name in sets.index[sets["status"] == "bundled"]:
    vk.datasets.load(name).to_csv(f"{name}.csv")
print(vk.__file__)
"""


def run(*command, cwd=None, **variables):
    ours = ("PYTHONPATH", "VIRTUAL_ENV", "VOLKIT_DATA", "NUMBA_CACHE_DIR", "GIT_")
    env = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=env | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(python, *arguments):
    """With uv, or with pip on a machine where only pip knows the package index."""
    try:
        run(sys.executable, "-m", "uv", "pip", "install", "--python", python, *arguments)
    except AssertionError:
        run(sys.executable, "-m", "pip", "--python", python, "install", *arguments)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree, less what git ignores, as a repository of its own."""
    copy = tmp_path_factory.mktemp("repository")
    names = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in names.split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    run("git", "init", cwd=copy)
    run("git", "add", ".", cwd=copy)
    author = ("-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=0")
    run("git", *author, "commit", "-m", "Snapshot", cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, repository)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def python(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    install(python, "--constraint", ROOT / "requirements.txt", wheel)
    return python


def use(python, script, folder, prefix=(), **variables):
    """Load the bundled data and fit the benchmark. Returns the folder that volkit came from."""
    origin = run(*prefix, python, "-c", EXPORT, cwd=folder, **variables)
    output = run(*prefix, script, "fit", "dem_gbp.csv", "--json", cwd=folder, **variables)
    assert json.loads(output)["params"] == pytest.approx(BENCHMARK, rel=1e-4)
    return Path(origin.strip()).parent


def test_the_wheel_holds_the_package_and_its_data_alone(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert all(name.startswith(("volkit/", "volkit_book-")) for name in names)
    assert not [name for name in names if name.endswith((".pyc", ".nbi", ".nbc", ".ipynb"))]
    assert any(name.startswith("volkit/_data/published/") for name in names)


def test_the_base_install_has_every_import_and_no_book_tooling_or_extra(python, tmp_path):
    script = """
import importlib, pkgutil, volkit
for module in pkgutil.walk_packages(volkit.__path__, "volkit."):
    importlib.import_module(module.name)
print(*(module.name for module in pkgutil.iter_modules()))
"""
    assert not (BOOK_TOOLING | EXTRAS) & set(run(python, "-c", script, cwd=tmp_path).split())


def test_the_wheel_fits_and_compares(python, tmp_path):
    script = python.with_name("volkit")
    assert use(python, script, tmp_path).is_relative_to(python.parents[1])
    run(script, "compare", "sp500.csv", "-m", "garch", "-m", "gjr", "--days", "100", cwd=tmp_path)
    assert "What the data support" in (tmp_path / "sp500-report.html").read_text("utf-8")


def test_a_chapter_with_a_kept_study_runs_outside_the_checkout(python, tmp_path):
    chapter = tmp_path / "chapter.py"
    code = (ROOT / "book/conrad-schienle/1-the-test.py").read_text("utf-8")
    chapter.write_text(f"{code}print(*paper.record)\n", "utf-8")
    output = run(python, chapter, cwd=tmp_path, MPLBACKEND="Agg", PYTHONUTF8="1")
    assert "54 of 54 cells are within" in output and "reproduced" in output


def test_an_install_from_git_fits(python, repository, tmp_path):
    target = tmp_path / "installed"
    install(python, "--no-deps", "--target", target, f"git+{repository.as_uri()}")
    origin = use(python, target / "bin/volkit", tmp_path, PYTHONPATH=str(target))
    assert origin == target / "volkit"


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions")
def test_a_read_only_install_with_a_read_only_home_fits(python, wheel, tmp_path):
    target, home = tmp_path / "locked/installed", tmp_path / "locked/home"
    install(python, "--no-deps", "--target", target, wheel)
    home.mkdir()
    # Root ignores permissions, unless it gives up the capability to.
    prefix = ("setpriv", "--bounding-set=-dac_override") if os.geteuid() == 0 else ()
    variables = {"PYTHONPATH": str(target), "HOME": str(home), "XDG_CACHE_HOME": str(home)}
    before = sorted(target.parent.rglob("*"))
    folders = [path for path in before if path.is_dir()]
    try:
        for folder in folders:
            folder.chmod(stat.S_IRUSR | stat.S_IXUSR)
        origin = use(python, target / "bin/volkit", tmp_path, prefix, **variables)
    finally:
        for folder in folders:
            folder.chmod(stat.S_IRWXU)
    assert origin == target / "volkit"
    assert sorted(target.parent.rglob("*")) == before
