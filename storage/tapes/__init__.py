"""Read a tape, with its premium schedule and LE reports, into a pool."""

from storage.tapes.reading import Inspection, Tape, inspect_tape, read_tape

__all__ = ["Inspection", "Tape", "inspect_tape", "read_tape"]
