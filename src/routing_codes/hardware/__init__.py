"""What a code costs to build: a superconducting chip's layout, or a schedule of atom moves."""
