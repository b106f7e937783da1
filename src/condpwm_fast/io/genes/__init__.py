"""Gene annotations, gene lists and promoters."""
