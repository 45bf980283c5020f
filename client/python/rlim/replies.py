"""Replies as plain data. The fields are those of rlim.proto, which explains them; one that the
daemon left out is None. `parameters` holds those that were in effect."""

import dataclasses
import warnings
from dataclasses import dataclass
from typing import Any, Optional, TypeVar

from .errors import RlimError, RlimWarning
from .modulation import group_bits, label_bits, levels_of
from .values import Value, unpack_bits, unpack_parameters


@dataclass(frozen=True)
class WithParameters:
    """Each parameter that was in effect is also an attribute: `info.n`, `trained.threshold`."""

    parameters: dict[str, Value]

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["parameters"][name]
        except KeyError:
            raise AttributeError(f"this reply has no {name!r}") from None


@dataclass(frozen=True)
class Info(WithParameters):
    total_ones: int
    mean_weight: float
    table_bytes: int
    cached_bytes: Optional[int]
    table_bits: Optional[int]
    paper_table_bits: Optional[int]
    codebook_bits: int


@dataclass(frozen=True)
class Encoded(WithParameters):
    #: Slot by slot: a bit, a level, or a bit for each kind.
    codewords: list[int]


@dataclass(frozen=True)
class Decoded(WithParameters):
    messages: list[int]
    corrected: list[int]
    projected: list[int]
    confidences: list[float]
    gap_blocks: list[int]
    pilot_error_rate: Optional[float]
    warning: Optional[str] = None
    #: With soft=True, for each message bit: the natural logarithm of the odds on a one.
    ratios: Optional[list[float]] = None

    @property
    def data(self) -> bytes:
        """The bytes that `encode_bytes` was given."""
        bits = "".join(map(str, self.messages)).rstrip("0")
        if len(bits) % 8 != 1 or len(self.messages) - len(bits) >= group_bits(self.parameters):
            raise RlimError("INVALID", "the padding is damaged, or these were not bytes")
        return int(bits[:-1] or "0", 2).to_bytes(len(bits) // 8, "big")


@dataclass(frozen=True)
class Trained(WithParameters):
    pilot_errors: Optional[int]
    through_code: Optional[bool]
    taps: list[float]
    background: Optional[float]
    floor_variance: Optional[float]
    variance_slope: Optional[float]
    warning: Optional[str] = None
    thresholds: Optional[list[float]] = None


@dataclass(frozen=True)
class Counts(WithParameters):
    counts: list[int]
    warning: Optional[str] = None


@dataclass(frozen=True)
class Traced(WithParameters):
    detected: list[int]
    starts: list[float]
    margins: list[float]
    gap_symbols: list[int]
    messages: Optional[list[int]]
    start: Optional[float]
    tracked_slot: Optional[float]
    polarity: Optional[int]
    pilot_errors: Optional[int]
    pilot_quality: Optional[float]
    poor_fit: Optional[bool]
    expected_errors: Optional[float] = None
    trouble: Optional[str] = None
    trouble_advice: Optional[str] = None
    trouble_symbol: Optional[int] = None
    trouble_time: Optional[float] = None
    profile: Optional[str] = None
    warning: Optional[str] = None
    ratios: Optional[list[float]] = None


@dataclass(frozen=True)
class Simulation(WithParameters):
    scaled_molecules: Optional[int]
    scaled_interval: float
    scaled_memory: int
    ber: Optional[float]
    ber_low: Optional[float]
    ber_high: Optional[float]
    bit_errors: Optional[int]
    bits: int
    block_error_rate: Optional[float]
    block_errors: Optional[int]
    blocks: Optional[int]
    symbol_error_rate: Optional[float]
    symbol_errors: Optional[int]
    symbols: Optional[int]
    stop: str
    thresholds: list[float]
    adaptive_weights: list[float]
    repetition_bit_errors: list[int]
    repetition_bits: list[int]
    version: str
    frames: Optional[int] = None
    frames_lost: Optional[int] = None
    frame_loss: Optional[float] = None
    delay_slots: Optional[int] = None
    warning: Optional[str] = None
    samples: Optional[int] = None
    doubtful: Optional[bool] = None
    self_check: Optional[str] = None


@dataclass(frozen=True)
class DesignEntry(WithParameters):
    ber: float
    ber_low: float
    ber_high: float
    tied: bool
    table_bytes: int  # the older name of firmware_bytes
    firmware_bytes: Optional[int] = None


@dataclass(frozen=True)
class Design(WithParameters):
    ranking: list[DesignEntry]
    trials: int
    warning: Optional[str]

    @property
    def best(self) -> DesignEntry:
        return self.ranking[0]


@dataclass(frozen=True)
class Rate(WithParameters):
    bits_per_slot: float
    bits_per_slot_low: float
    bits_per_slot_high: float
    bits_per_second: float
    bits_per_second_low: float
    bits_per_second_high: float
    sent_bits_per_slot: float
    scaled_interval: float
    scaled_molecules: int
    scaled_memory: int
    slots: int
    paths: int
    narrower_bits_per_slot: float
    settled: bool
    may_be_higher: bool
    warning: Optional[str]


@dataclass(frozen=True)
class Taps(WithParameters):
    taps: list[float]
    beyond_memory: float
    delay_slots: int
    baseline: Optional[float]
    response_noise: Optional[float]
    warning: Optional[str]
    early_taps: Optional[list[float]] = None


@dataclass(frozen=True)
class Reading:
    #: In seconds. Empty if the file has none.
    times: list[float]
    values: list[float]
    #: How the file was understood, a sentence a line.
    notes: Optional[str]
    warning: Optional[str]


@dataclass(frozen=True)
class Sent(WithParameters):
    symbols: list[int]
    frames: int


@dataclass(frozen=True)
class FrameReport:
    status: str
    time: float
    number: Optional[int]
    last: Optional[bool]
    size: Optional[int]
    corrected_bytes: Optional[int]
    count: Optional[int]
    symbols: Optional[int]
    cause: Optional[str] = None
    whole: Optional[bool] = None
    made_up: Optional[int] = None
    strength: Optional[str] = None
    copies: Optional[int] = None


@dataclass(frozen=True)
class Received(WithParameters):
    data: bytes
    frames: list[FrameReport]
    messages: int
    frames_received: int
    frames_lost: int
    frames_missing: int
    warning: Optional[str] = None
    frames_made_up: Optional[int] = None
    pending_time: Optional[float] = None
    pending_symbols: Optional[int] = None
    detected: Optional[list[int]] = None
    starts: Optional[list[float]] = None
    margins: Optional[list[float]] = None
    places: Optional[list[int]] = None
    profile: Optional[str] = None

    @property
    def complete(self) -> bool:
        """Whether a message has arrived, and no frame so far was missing or lost for good."""
        return (self.messages > 0 and self.frames_missing == 0
                and self.frames_lost == (self.frames_made_up or 0))


@dataclass(frozen=True)
class Score:
    bit_errors: int
    bits: int
    ber: float
    ber_low: float
    ber_high: float
    sent_bits: int
    received_bits: int
    shift: Optional[int]
    shift_at: Optional[int]
    shifted_bit_errors: Optional[int]


@dataclass(frozen=True)
class Job:
    job: int
    name: str
    state: str
    points: int
    points_done: int
    points_failed: int
    sweep_id: str
    sweep_rows: int
    shard_index: int
    shard_count: int
    version: str
    submitted_at: int
    run_seconds: float
    key: Optional[str]
    problem: Optional[str]
    warning: Optional[str] = None
    share_done: Optional[float] = None
    owner: Optional[str] = None
    may_change: Optional[bool] = None


@dataclass(frozen=True)
class Row:
    row: int
    panel: str
    title: str
    series: str
    x_name: Optional[str]
    x: Optional[float]
    simulation: Simulation
    problem: Optional[str]


Reply = TypeVar("Reply")


def _read_field(message: Any, name: str) -> Any:
    value = getattr(message, name)
    if hasattr(value, "append"):
        kind = {"frames": FrameReport, "ranking": DesignEntry}.get(name)
        return [read_reply(kind, item) for item in value] if kind else list(value)
    if not message.HasField(name):
        return None
    if name in ("total_ones", "codebook_bits"):
        return int(value)
    if name == "parameters":
        return unpack_parameters(value)
    if name == "codewords":
        return levels_of(unpack_bits(value), label_bits(unpack_parameters(message.parameters)))
    if name == "simulation":
        return read_reply(Simulation, value)
    return unpack_bits(value) if hasattr(value, "DESCRIPTOR") else value


def read_reply(kind: type[Reply], message: Any) -> Reply:
    described: Any = kind
    if getattr(message, "warning", ""):
        warnings.warn(message.warning, RlimWarning, stacklevel=3)
    return kind(**{field.name: _read_field(message, field.name)
                   for field in dataclasses.fields(described)})
