"""nbval on the chapters' references, with the book's comparison in place of its own.

Plain nbval ignores figures, passes a cell that has no execution count, and fails on a last
digit. Each run is also kept, so that building the site need not repeat it.
"""

import os
import tempfile
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import pytest
from nbval.kernel import CURRENT_ENV_KERNEL_NAME, RunningKernel
from nbval.plugin import IPyNbCell, IPyNbFile

from booktools.chapters import BookError, Chapter, code_cells
from booktools.compare import VARIES, difference
from booktools.execute import kernel_environment, tidy


class ChapterFile(IPyNbFile):
    chapter: Chapter

    def collect(self) -> Iterator[pytest.Item]:
        try:
            self.nb = self.chapter.frozen()
        except (BookError, FileNotFoundError):
            return  # tests/book/test_references.py fails, and says why
        self.ran: dict[int, list[Any]] = {}
        for number, cell in enumerate(code_cells(self.nb)):
            cell.execution_count = number + 1
            tags = code_cells(self.chapter.notebook)[number].metadata.get("tags", [])
            options = {"check": True, "skip": False, "check_exception": "raises-exception" in tags}
            options[VARIES] = VARIES in tags
            yield ChapterCell.from_parent(
                self, name=f"Cell {number}", cell_num=number, cell=cell, options=options
            )

    def setup(self) -> None:
        if not self.chapter.can_run:
            pytest.skip("needs the downloadable data: run `volkit data fetch`, or set VOLKIT_DATA")
        self.key = self.chapter.key("book")
        self.scratch = tempfile.TemporaryDirectory()
        environment = kernel_environment(self.chapter, "book", Path(self.scratch.name))
        with mock.patch.dict(os.environ, environment):
            self.kernel = RunningKernel(CURRENT_ENV_KERNEL_NAME, self.scratch.name, 300)

    def teardown(self) -> None:
        super().teardown()
        if self.kernel is None:
            return
        self.scratch.cleanup()
        if list(self.ran) == list(range(len(code_cells(self.nb)))):
            self.chapter.save_run(list(self.ran.values()), self.key)


class ChapterCell(IPyNbCell):
    parent: Any

    def setup(self) -> None:
        """Unlike nbval, expect no failures after a timeout: they are failures."""
        self.output_timeout = 60

    def compare_outputs(self, test: list[Any], ref: list[Any], skip_compare: Any = None) -> bool:
        outputs = self.parent.ran[self.cell_num] = tidy(test)
        problem = difference(outputs, ref, self.options[VARIES])
        remedy = f"If this is intended: make freeze CHAPTERS={self.parent.chapter.name}"
        self.comparison_traceback = [problem, remedy]
        return not problem


@pytest.hookimpl(wrapper=True)
def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> Generator[None, Any, Any]:
    collectors = yield
    if not any(isinstance(collector, IPyNbFile) for collector in collectors):
        return collectors
    if parent.config.option.nbval_lax:
        raise pytest.UsageError("--nbval-lax compares no outputs; use --nbval.")
    root = parent.config.rootpath
    name = file_path.relative_to(root / "tests" / "book" / "references").with_suffix("")
    collector = ChapterFile.from_parent(parent, path=file_path)
    collector.chapter = Chapter(name.as_posix(), root)
    return [collector]
