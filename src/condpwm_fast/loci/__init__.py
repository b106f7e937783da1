"""Clusters of sites, and the sites of one locus."""
