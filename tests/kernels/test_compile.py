import shutil
import subprocess
import sys
from pathlib import Path

import volkit.kernels.compile

HEADER = "from volkit.kernels.compile import kernel\n"


def test_editing_a_callee_in_another_file_invalidates_the_cache(tmp_path):
    folder = tmp_path / "volkit" / "kernels"
    folder.mkdir(parents=True)
    (tmp_path / "volkit" / "__init__.py").touch()
    shutil.copy(Path(volkit.kernels.compile.__file__), folder)
    caller = "from volkit.kernels.callee import inner\n@kernel\ndef outer():\n    return inner()\n"
    (folder / "caller.py").write_text(HEADER + caller)
    command = [sys.executable, "-B", "-c", "from volkit.kernels.caller import *; print(outer())"]
    for value in ("1", "2"):
        (folder / "callee.py").write_text(HEADER + f"@kernel\ndef inner():\n    return {value}\n")
        assert subprocess.check_output(command, cwd=tmp_path, text=True).strip() == value
