"""Hits, tables and the rows of analyses: their columns, printing, data frames and files."""
