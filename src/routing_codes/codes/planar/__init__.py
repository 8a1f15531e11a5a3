"""Routing codes on a patch of the plane: their boundaries, schedules and notation."""
