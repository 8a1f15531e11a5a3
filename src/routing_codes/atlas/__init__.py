"""Codes with measured error rates, and which of them suits a budget. Only ``rebuild`` loads NumPy."""
