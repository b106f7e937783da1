"""Variants from VCF, from tables and from lists."""
