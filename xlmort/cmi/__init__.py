"""Long-term rates of improvement for CMI-style projections."""
