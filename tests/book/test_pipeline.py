"""The pipeline from end to end, on a copy of the repository with a book of two chapters."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from booktools.chapters import ROOT

pytestmark = pytest.mark.slow

KERNEL = """
from volkit.kernels.compile import kernel

@kernel
def step(h):
    return 0.1 + 0.85 * h
"""
CHAPTER = """# %% [markdown]
# # A chapter
# The next variance, $h_2$, is {glue:text}`h`.

# %%
from volkit.claims import Paper, between, glue
from volkit.kernels.example import step

glue(h=step(1.0))

# %% tags=["varies"]
Paper("ahsan").finding("example", between(step(1.0), 0, 0.949, 0.951), ours="It is so.")
"""
FINDING = """[[finding]]
key = "example"
where = "p. 1"
short = "a level"
finding = "It is 0.95."
test = "Look."
"""
ON_DOWNLOADS = """# ---
# jupyter:
#   volkit:
#     downloads: true
# ---

# %% [markdown]
# # On downloads

# %%
print("an earlier " + "run")
"""


def python(copy, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(copy), "VOLKIT_DATA": str(copy / "downloads")}
    environment.pop("VOLKIT_NO_SKIPS", None)
    command = [sys.executable, "-m", *arguments]
    run = subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True)
    return run.returncode, run.stdout + run.stderr


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    from volkit.datasets.locations import manifest

    copy = tmp_path_factory.mktemp("repository")
    for folder in ("volkit", "booktools", "data"):
        shutil.copytree(
            ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("*.nb?", "kept")
        )
    tools = ("pyproject.toml", "_config.yml", "tests/conftest.py", "tests/book/conftest.py")
    files = {name: (ROOT / name).read_text("utf-8") for name in tools}
    files |= {f"downloads/{file}": "" for file in manifest()}
    files |= {"volkit/kernels/example.py": KERNEL, "book/a.py": CHAPTER, "book/b.py": ON_DOWNLOADS}
    files["book/index.md"] = "# Scorecard\n\n<!-- findings: ahsan -->\n"
    files["data/findings/ahsan-0.toml"] = FINDING
    files["book/bibliography/none.bib"] = "@misc{none, title={None}}"
    files["_toc.yml"] = "format: jb-book\nroot: book/index\nchapters: [glob: book/*]"
    for name, text in files.items():
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        (copy / name).write_text(text, "utf-8")
    code, output = python(copy, "booktools", "freeze")
    assert code == 0, output
    shutil.rmtree(copy / "downloads")
    shutil.rmtree(copy / "_build")
    return copy


def test_without_downloads_the_tests_pass_and_the_site_reuses_their_run(copy):
    code, output = python(copy, "pytest", "-q", "-rs", "--nbval", "tests")
    assert code == 0 and "2 passed, 1 skipped" in output, output
    assert "volkit data fetch" in output

    code, output = python(copy, "booktools", "build")
    assert code == 0 and "a: unchanged since its last run" in output, output
    site = copy / "_build" / "html"
    ran, recorded, scorecard = ((site / f"book/{n}.html").read_text() for n in ("a", "b", "index"))
    assert "0.950" in ran and "Recorded outputs" not in ran
    assert "an earlier run\n" in recorded and "Recorded outputs" in recorded
    assert "verdict reproduced" in scorecard and "It is so." in scorecard
    assert "_static/mathjax/tex-chtml.js" in ran and 'src="http' not in ran
    assert "_sources/book/a.ipynb" in ran
    download = json.loads((site / "_sources/book/a.ipynb").read_text())
    assert "is 0.950." in "".join(download["cells"][2]["source"])


def test_a_changed_coefficient_in_a_kernel_fails_nbval(copy):
    kernel = copy / "volkit" / "kernels" / "example.py"
    kernel.write_text(KERNEL.replace("0.85", "0.853"))
    try:
        code, output = python(copy, "pytest", "-q", "--nbval", "tests")
    finally:
        kernel.write_text(KERNEL)
    assert code == 1 and "2 failed" in output, output
    assert "now: 0.953" in output
    assert "was 'reproduced' and is now 'differs'" in output
