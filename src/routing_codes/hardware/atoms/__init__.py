"""Neutral atoms: the paper's count of moves, and a schedule that one deflector can run."""

from routing_codes.hardware.atoms.atom_schedule import SUFFIXES as SUFFIXES
from routing_codes.hardware.atoms.atom_schedule import AtomLayer as AtomLayer
from routing_codes.hardware.atoms.atom_schedule import AtomSchedule as AtomSchedule
from routing_codes.hardware.atoms.atom_schedule import schedule_atoms as schedule_atoms
from routing_codes.hardware.atoms.settings import AtomSettings as AtomSettings
