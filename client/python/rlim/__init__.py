"""A client for rlimd, the coding service for molecular communication."""

from .client import Client
from .errors import RlimError, RlimWarning
from .records import to_dataframe, to_records
from .replies import (Counts, Decoded, Design, DesignEntry, Encoded, FrameReport, Info, Job,
                      Rate, Reading, Received, Row, Score, Sent, Simulation, Taps, Traced, Trained)
from .stream import Stream

__all__ = ["Client", "Counts", "Decoded", "Design", "DesignEntry", "Encoded", "FrameReport", "Info",
           "Job", "Rate", "Reading", "Received", "RlimError", "RlimWarning", "Row", "Score", "Sent",
           "Simulation", "Stream", "Taps", "Traced", "Trained", "to_dataframe", "to_records"]
