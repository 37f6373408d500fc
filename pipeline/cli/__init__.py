"""The `mecs` command: a thin file per subcommand, each importing heavy libraries only when it runs."""
