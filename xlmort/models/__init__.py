"""Mortality models fitted to an experience."""
