"""Every window's score, reduced to one for each region and motif."""
