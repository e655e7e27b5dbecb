"""The record formats. Each is a module with a detector and a reader; the first to detect a file reads it."""

from quakesweep_engine.records.formats import (
    cosmos,
    csmip,
    esm,
    geonet,
    jma,
    knet,
    peer,
    plain,
    seismic,
    smc,
    workbook,
)
from quakesweep_engine.records.formats.base import Format

# Binary formats come first, since the others decode the file to look at it.
FORMATS: tuple[Format, ...] = (workbook, seismic, knet, jma, cosmos, geonet, csmip, smc, esm, peer, plain)
