"""Peak sets and their controls: repeats and duplicates, enrichment, partners."""
