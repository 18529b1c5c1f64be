"""A whole analysis in one run, and its report."""
