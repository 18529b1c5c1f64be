"""Rates by age and year: projections, tables of q, and their closure at old ages."""
