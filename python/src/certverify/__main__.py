"""`python -m certverify` is the command `certverify`."""

import os
import subprocess
import sys

from ._program import program

if __name__ == "__main__":
    try:
        command = [program(), *sys.argv[1:]]
    except FileNotFoundError as error:
        print(f"certverify: {error}", file=sys.stderr)
        sys.exit(2)  # Exit 1 would be a verdict.
    if os.name == "nt":  # There exec returns to the shell before the program ends.
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)
