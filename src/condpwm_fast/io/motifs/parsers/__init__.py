"""One parser for each format of motif file."""
