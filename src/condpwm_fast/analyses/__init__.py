"""The analyses that can end in a figure or a report, as the package offers them."""
