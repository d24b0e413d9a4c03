"""Contraction hierarchies, for Take Me Home."""

TMH_CONTRACT = 1
