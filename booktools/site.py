"""Calling Jupyter Book, for the whole site or for a few pages."""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import yaml

from booktools.chapters import ROOT, BookError


def build_site(recorded: bool = False) -> Path:
    _jupyter_book(ROOT, ROOT / "_toc.yml", {"volkit_recorded": recorded})
    return ROOT / "_build" / "html" / "index.html"


def build_preview(pages: list[Path]) -> list[Path]:
    """Links to pages outside the preview cannot resolve, and are not reported."""
    if absent := [str(page) for page in pages if not page.is_file()]:
        raise BookError(f"No such page: {', '.join(absent)}")
    files = [page.resolve().relative_to(ROOT).as_posix() for page in pages]
    names = [file.rsplit(".", 1)[0] for file in files]
    output = ROOT / "_build" / "preview" / names[0].replace("/", "-")
    output.mkdir(parents=True, exist_ok=True)
    chapters = [{"file": name} for name in names]
    toc = {"format": "jb-book", "root": "book/bibliography", "chapters": chapters}
    (output / "_toc.yml").write_text(yaml.safe_dump(toc), encoding="utf-8")
    overrides = {
        "volkit_recorded": True,
        "include_patterns": [*files, "book/bibliography.md"],
        "suppress_warnings": ["myst.xref_missing", "ref", "toc", "etoc"],
    }
    _jupyter_book(output, output / "_toc.yml", overrides)
    return [output / "_build" / "html" / f"{name}.html" for name in names]


def _jupyter_book(output: Path, toc: Path, overrides: dict[str, Any]) -> None:
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["sphinx"]["config"].update(overrides)
    for folder in ("html", ".doctrees", "jupyter_execute"):  # or a removed page would linger
        shutil.rmtree(output / "_build" / folder, ignore_errors=True)
    config_file = output / "_build" / "config.yml"
    config_file.parent.mkdir(parents=True, exist_ok=True)
    config_file.write_text(yaml.safe_dump(config), encoding="utf-8")
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", "."]
    command += ["-W", "--keep-going", "--all", "-q", "--path-output", str(output)]
    command += ["--config", str(config_file), "--toc", str(toc)]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    if run.returncode:
        # Jupyter Book follows Sphinx's warnings with a traceback of its own that adds nothing.
        report = run.stderr.strip()
        if "Sphinx raised warnings" in report or "sphinx-build error" in report:
            report = report.rpartition("Traceback (most recent call last)")[0] or report
        raise BookError(f"{report}\nThe build in {output / '_build' / 'html'} is not clean.")
