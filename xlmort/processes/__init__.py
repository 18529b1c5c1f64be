"""Time series for the mortality index κ."""
