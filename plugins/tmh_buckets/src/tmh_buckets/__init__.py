"""Dijkstra's algorithm on bucket structures, and the tuned default, for Take Me Home."""

TMH_CONTRACT = 1
