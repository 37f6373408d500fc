"""`python -m pipeline` is the `mecs` command."""

from pipeline.cli.main import main

main()
