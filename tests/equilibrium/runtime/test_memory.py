import platform
import subprocess
import sys

import pytest

FILL_AND_FREE = """
import resource, sys
import numpy as np
from evdash.equilibrium.runtime.memory import keep_freed_memory

if sys.argv[1] == "keep":
    keep_freed_memory()
for _ in range(3):
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    arrays = [np.ones(50_000) for _ in range(100)]
    del arrays
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


def page_faults(choice):
    return int(subprocess.check_output([sys.executable, "-c", FILL_AND_FREE, choice]))


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="other allocators have other rules")
def test_freed_arrays_are_reused_without_page_faults():
    assert 10 * page_faults("keep") < page_faults("default")
