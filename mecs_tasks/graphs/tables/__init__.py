"""Tables, from delimited text, a workbook or Parquet, to graphs."""
