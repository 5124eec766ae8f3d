"""The first compilation, in a process of its own."""

import os
import signal
import subprocess
import sys

# LLVM calls this hook through ctypes, which prints and drops whatever is raised in it.
INTERRUPTED_INSIDE_LLVM = """
import os, signal, time
from numba.core.codegen import JITCodeLibrary

def interrupt_once(*_, unsent=[signal.SIGINT]):
    if unsent:
        os.kill(os.getpid(), unsent.pop())
        time.sleep(0.1)

signal.signal(signal.SIGINT, signal.default_int_handler)
JITCodeLibrary._object_compiled_hook = interrupt_once
import fabsched
fabsched.warm_up()
"""


def test_ctrl_c_is_not_lost_inside_the_compiler(tmp_path):
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    process = subprocess.run([sys.executable, "-c", INTERRUPTED_INSIDE_LLVM], env=variables)
    assert process.returncode == -signal.SIGINT
