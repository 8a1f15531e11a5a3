"""Tasks, their shots, and collecting those shots on many workers so that each counts once."""
