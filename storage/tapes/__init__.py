"""Read a tape, with its premium schedule and LE reports, into a pool."""

from storage.tapes.accounts import read_universal_life
from storage.tapes.reading import Inspection, Tape, inspect_tape, read_tape

__all__ = ["Inspection", "Tape", "inspect_tape", "read_tape", "read_universal_life"]
