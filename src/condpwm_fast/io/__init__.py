"""Sequences, regions and motifs in; files out."""
