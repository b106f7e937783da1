"""Many genomes: executors, summaries and resuming."""
