"""Draws report.html and its figures from an output directory of Turbid."""
