"""Tasks on a Dask cluster, each in a process that can be killed."""
