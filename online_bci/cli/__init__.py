"""The command line. Commands import their work when run, so that --help answers at once."""
