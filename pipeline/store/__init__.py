"""The dataset: plain Parquet files under one declared schema, and SQL views over them."""
