"""Annuities and life expectancies on a basis, and their quantiles."""
