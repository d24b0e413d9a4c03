"""CSV, Parquet, GMNS, TNTP and Matrix Market networks, for Take Me Home."""

TMH_CONTRACT = 1
