"""Shots of a noisy circuit, decoded in batches and counted once."""
