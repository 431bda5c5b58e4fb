"""A module for each section of the figures. catalog.py says what one holds."""
