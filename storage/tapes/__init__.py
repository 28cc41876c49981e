"""Read a tape, with its premium schedule and LE reports, into a pool."""

from storage.tapes.reading import Tape, read_tape

__all__ = ["Tape", "read_tape"]
