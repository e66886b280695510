"""Run ``python -m benchmarks [TOPIC ...]``. A topic is a module here with ``rows(unit)``."""

import os
import sys
from importlib import import_module
from pathlib import Path

# Every row is for one core, the peers' too.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")


def main(topics: list[str]) -> None:
    from benchmarks.harness import unit

    modules = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py"))
    print("| Job | Measured |\n|---|--:|")
    slow = []
    for topic in topics or [name for name in modules if name != "harness"]:
        one_unit = unit()  # timed anew beside each topic, as a machine's speed drifts
        for row in import_module(f"benchmarks.{topic}").rows(one_unit):
            print(f"| {row.job} | {row.value:.3g} {row.unit} |", flush=True)
            slow += [row] * (not row.met)
    print(f"\nU = {1000 * one_unit:.1f} ms")
    for row in slow:
        print(f"Misses its limit of {row.limit:g} {row.unit}: {row.job}")


if __name__ == "__main__":
    main(sys.argv[1:])
