"""Writes and reads the dataset, which is a folder of Parquet files with a subfolder for each table.

Read `schema` first, which declares the tables. Then read `views`, which offers them to SQL.

- `writer` stores a run's rows, and `ledger` tells the next run which tasks are done. `latest` picks out the
  latest row of each task.
- `instances`, `demands`, `inputs`, `manifests`, `runs` and `states` each look after the table of that name.
  `roles` names the columns that describe a graph, and `rules` gives each rule its column.
- `best` says what all rows about one problem prove together. `status` serves `mecs status`, and `origins`
  lists the files that an export must not write over.
- `files` handles the single files, and `upkeep` compacts, merges and verifies whole datasets.
"""
