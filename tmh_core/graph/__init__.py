"""The graph and what can be said of it without a solver. Private: `tmh_core` exports the public names."""
