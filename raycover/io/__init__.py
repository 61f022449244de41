"""Files in and out: one module for each format.

Reading begins in `instance`. `source` unpacks, `decoding` makes UTF-8, and `text` tells the formats apart. A text of
numbers becomes `tokens`, and `numeric` picks its reader. A table (`delimited`, `xlsx`, `parquet`, a data frame) becomes
a `model.table.Table`, and `tables` picks its reader.
"""
