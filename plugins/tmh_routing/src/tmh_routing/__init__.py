"""Bidirectional search, A* and landmarks, for Take Me Home."""

TMH_CONTRACT = 1
