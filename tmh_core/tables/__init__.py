"""Distance tables in row blocks: to a file, to a folder, on Dask. Private: `tmh_core` exports the names."""
