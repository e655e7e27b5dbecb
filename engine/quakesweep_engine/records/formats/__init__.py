"""The record formats. Each is a module with a detector and a reader; the first that detects a file reads it."""

from quakesweep_engine.records.formats import peer, plain
from quakesweep_engine.records.formats.base import Format

FORMATS: tuple[Format, ...] = (peer, plain)
