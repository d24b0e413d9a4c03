"""Label-correcting solvers, negative weights and all pairs, for Take Me Home."""

TMH_CONTRACT = 1
