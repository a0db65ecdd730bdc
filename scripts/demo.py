"""Sets up an environment, and runs `online-bci demo` with the given options."""

import sys

from environment import run

if __name__ == "__main__":
    sys.exit(run(["-m", "online_bci", "demo", *sys.argv[1:]]))
