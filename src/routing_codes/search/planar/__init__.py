"""Choosing the patch of a planar code, and searching for the best routes on the plane."""
