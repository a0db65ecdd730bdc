"""Sets up an environment, and runs the tests. Any arguments go to pytest."""

import sys

from environment import run

if __name__ == "__main__":
    sys.exit(run(["-m", "pytest", "-n", "2", "--dist", "worksteal", *sys.argv[1:]], extra="test"))
