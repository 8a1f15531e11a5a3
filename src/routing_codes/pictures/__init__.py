"""All drawing. A picture imports what it draws, never the reverse."""
