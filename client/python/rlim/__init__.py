"""A client for rlimd, the coding service for molecular communication."""

from .client import Client
from .errors import RlimError, RlimWarning
from .replies import (Counts, Decoded, Encoded, FrameReport, Info, Job, Received, Row, Score, Sent,
                      Simulation, Traced, Trained)
from .stream import Stream

__all__ = ["Client", "Counts", "Decoded", "Encoded", "FrameReport", "Info", "Job", "Received",
           "RlimError", "RlimWarning", "Row", "Score", "Sent", "Simulation", "Stream", "Traced",
           "Trained"]
