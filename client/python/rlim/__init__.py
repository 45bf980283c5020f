"""A client for rlimd, the coding service for molecular communication."""

from .client import Client
from .errors import RlimError
from .replies import Counts, Decoded, Encoded, Info, Job, Row, Simulation, Traced, Trained
from .stream import Stream

__all__ = ["Client", "Counts", "Decoded", "Encoded", "Info", "Job", "RlimError", "Row",
           "Simulation", "Stream", "Traced", "Trained"]
