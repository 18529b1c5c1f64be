"""Results to and from rows of cells."""
