"""python -m online_bci"""

from online_bci.cli.app import main

if __name__ == "__main__":
    main()
