"""Ranking a search's codes by their simulated error rates."""
