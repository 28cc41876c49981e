"""A book on disk: its files, its runs by date, and its history."""

from storage.book.folder import Book, open_book
from storage.book.history import record_history
from storage.book.records import STAGE

__all__ = ["STAGE", "Book", "open_book", "record_history"]
