"""Parameter risk by resampling."""
