"""The router and its results. Private: `tmh_core` exports the public names."""
