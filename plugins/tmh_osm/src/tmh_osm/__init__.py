"""OpenStreetMap extracts and OSMnx GraphML, for Take Me Home."""

TMH_CONTRACT = 1
