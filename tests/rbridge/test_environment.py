import os
import subprocess
import sys

START_R = """
import subprocess
from misclass.rbridge.startup import interface
interface()
subprocess.run(["sh", "-c", "echo ${LD_LIBRARY_PATH-unset}"])
"""


def test_starting_r_does_not_change_the_libraries_of_later_processes(needs):
    needs()
    environment = {name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"}
    command = [sys.executable, "-c", START_R]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert done.stdout == "unset\n"
