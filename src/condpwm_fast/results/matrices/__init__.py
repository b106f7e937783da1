"""Results with a row for each region and a column for each motif: tables of hits, and scores."""
