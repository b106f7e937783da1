"""Alleles in their context, and what they do to sites."""
