"""Counts, energies and thresholds. Free of NumPy, which takes longer to import than a fly genome to scan."""
