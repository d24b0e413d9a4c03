"""The contestants of `targets.py`, and the processes in which they run."""
