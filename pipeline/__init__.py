"""Many spanners, on Dask, into Parquet."""
