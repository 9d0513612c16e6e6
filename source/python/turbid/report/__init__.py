"""Draws report.html and its figures from an output directory. See also Results.figures()."""
