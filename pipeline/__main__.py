"""Makes `python -m pipeline` run the `mecs` command."""

from pipeline.cli.main import main

main()
