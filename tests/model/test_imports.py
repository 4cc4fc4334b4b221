import subprocess
import sys

# The pauses hold two first imports of SciPy in the order in which they deadlock.
TWO_THREADS = """
import sys, threading, time
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import SourceFileLoader

import numpy as np

from cyclescope.model.linear.kalman import estimate
from cyclescope.model.regimes.features import _fading_mean

assert "scipy" not in sys.modules
begun, execute = threading.Event(), SourceFileLoader.exec_module

def execute_slowly(loader, module):
    execute(loader, module)
    if module.__name__ == "scipy.version":
        begun.set()
        time.sleep(1)

SourceFileLoader.exec_module = execute_slowly
figures = np.random.default_rng(0).normal(size=(40, 3))
with ThreadPoolExecutor(1) as threads:
    kalman = threads.submit(estimate, figures, "diagonal")
    assert begun.wait(60)
    _fading_mean(figures, np.ones_like(figures), 12, 1)
    kalman.result()
"""


def test_two_threads_of_a_new_process_can_both_load_scipy():
    process = subprocess.run([sys.executable, "-P", "-c", TWO_THREADS], capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
