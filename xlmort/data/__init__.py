"""Deaths and exposures by age and year, their readers, and the simulated sample."""
