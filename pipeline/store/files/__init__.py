"""Handles a dataset as files, without regard to what their rows mean.

Read `folder` first, which hides whether the files are on a disk or in remote storage. `parquet` reads and
writes one file. `survey` lists a table's files and finds the damaged ones, which `damage` moves aside. `lock`
keeps a second writer out, and `scanning` lets queries read remote files safely.
"""
