import os
import shutil
import subprocess
import sys
from pathlib import Path

import evdash

PROGRAM = """
from evdash.equilibrium.probe import value
print(value(), sum(value.stats.cache_hits.values()))
"""
KERNEL = """
from evdash.equilibrium.constant import VALUE
from evdash.equilibrium.runtime.kernel import kernel

@kernel
def value():
    return VALUE
"""


def test_a_change_to_an_imported_constant_recompiles(tmp_path):
    shutil.copytree(Path(evdash.__file__).parent / "equilibrium", solver := tmp_path / "evdash/equilibrium")
    (solver.parent / "__init__.py").touch()
    (solver / "probe.py").write_text(KERNEL)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def value_and_hits(constant):
        (solver / "constant.py").write_text(f"VALUE = {constant}")
        command = [sys.executable, "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert [value_and_hits(constant) for constant in (1, 1, 2)] == [["1", "0"], ["1", "1"], ["2", "0"]]
