"""Python's values as the protocol's, and back."""

import difflib
import math
import os
from typing import AbstractSet, Any, Iterable, Iterator, Mapping, Optional, Sized, Union

from . import files
from .errors import RlimError
from .modulation import labels
from .schema import ATTACHMENTS, INPUT_OPTIONS, PARAMETERS

Value = Union[int, float, str, bool]

#: A parameter as it is given. A file, such as a profile, is its path or its contents. A codebook
#: may also be its words, and a response its values or its (time, value) pairs.
Argument = Union[Value, bytes, os.PathLike[str], Iterable[Any]]

#: Zeros and ones: a sequence, a NumPy array of any shape, or text such as "0110". `bytes` give
#: eight bits each, the most significant first.
Bits = Union[str, bytes, Iterable[Any]]

#: A sequence or a NumPy array of any shape. NaN and None are gaps.
Numbers = Iterable[Any]


def _without_labels(values: Any) -> Any:
    """Iterating over a table or a dict would give its labels, and not its values."""
    if isinstance(values, (Mapping, AbstractSet)):
        raise RlimError("INVALID", f"expected values in order, not a {type(values).__name__}")
    return values.to_numpy() if hasattr(values, "columns") else values


def _flatten(values: Any) -> Iterator[Any]:
    if hasattr(values, "columns") and len(values.columns) > 1:
        raise RlimError("INVALID", f"the table has {len(values.columns)} columns; pass one of "
                        "them, or its to_numpy() to read all, row by row")
    values = _without_labels(values)
    plain = values.tolist() if hasattr(values, "tolist") else values
    if isinstance(plain, (str, bytes)) or not isinstance(plain, Iterable):
        yield plain
        return
    for value in plain:
        if isinstance(value, (int, float)):
            yield value
        else:
            yield from _flatten(value)


def as_text(bits: Bits) -> str:
    digits = {0: "0", 1: "1", "0": "0", "1": "1"}
    try:
        return "".join(digits[bit] for bit in
                       ("".join(bits.split()) if isinstance(bits, str) else _flatten(bits)))
    except (KeyError, TypeError) as stray:
        raise RlimError("INVALID", f"bits must be 0 or 1, not {stray}") from None


def pack_bits(bits: Bits) -> dict[str, Any]:
    """The fields of a Bits message."""
    if isinstance(bits, (bytes, bytearray)):
        return {"data": bytes(bits), "count": 8 * len(bits)}
    text = as_text(bits)
    padded = text + "0" * (-len(text) % 8)
    return {"data": int(padded or "0", 2).to_bytes(len(padded) // 8, "big"), "count": len(text)}


def pack_symbols(symbols: Bits, width: int, *, is_pilot: bool = False) -> dict[str, Any]:
    """The same for symbols of `width` bits, which above 1 are levels. A pilot of only zeros and
    ones would train nothing as levels, and so is taken as their labels."""
    if width == 1 or isinstance(symbols, (bytes, bytearray)):
        return pack_bits(symbols)
    if isinstance(symbols, str):
        is_spaced = width == 4 and not (is_pilot and set("".join(symbols.split())) <= set("01"))
        symbols = symbols.split() if is_spaced else list("".join(symbols.split()))
    levels = pack_numbers(symbols)
    if is_pilot and set(levels) <= {0, 1}:
        return pack_bits(levels)
    known: dict[float, str] = dict(enumerate(labels(width)))
    try:
        return pack_bits("".join(known[level] for level in levels))
    except KeyError as stray:
        raise RlimError("INVALID", f"{stray} is not a level from 0 to {len(known) - 1}") from None


def unpack_bits(message: Any) -> list[int]:
    text = format(int.from_bytes(message.data, "big"), "b").zfill(8 * len(message.data))
    return [int(digit) for digit in text[:min(message.count, 8 * len(message.data))]]


def pack_numbers(numbers: Numbers) -> list[float]:
    try:
        return [math.nan if number is None else float(number) for number in _flatten(numbers)]
    except (TypeError, ValueError) as cause:
        raise RlimError("INVALID", f"expected numbers: {cause}") from None


def pack_counts(counts: Numbers, parameters: Mapping[str, Any]) -> list[float]:
    """With kinds, a table must have a row for each slot: on its side it would mix them up."""
    kinds, rows = parameters.get("kinds"), counts if isinstance(counts, (list, tuple)) else ()
    widths = set(getattr(counts, "shape", ())[1:]) | {
        len(row) for row in rows if isinstance(row, Sized)}
    if kinds not in (None, 1) and widths - {1, kinds}:
        raise RlimError("INVALID", f"a row has {max(widths - {1, kinds})} counts, but a slot has "
                        f"one for each of the {kinds} kinds")
    return pack_numbers(counts)


def pack_samples(values: Numbers, times: Optional[Numbers]) -> dict[str, Any]:
    return {"values": pack_numbers(values), "times": pack_numbers(() if times is None else times)}


def _convert(name: str, field: Any, value: Any) -> Value:
    value = value.item() if hasattr(value, "item") else value
    is_number = isinstance(value, (int, float))
    if field.type == field.TYPE_STRING:
        fits, wanted = isinstance(value, str), "text"
    elif field.type == field.TYPE_BOOL:
        fits, wanted = is_number and value in (0, 1), "True or False"
    elif field.type == field.TYPE_DOUBLE:
        fits, wanted = is_number, "a number"
    else:
        # MATLAB and 1e6 both give whole numbers as floats.
        fits = is_number and 0 <= value < 2 ** 64 and value == int(value)
        wanted = "a whole number, not negative"
    if not fits:
        raise RlimError("INVALID", f"{name} is {value!r}, but must be {wanted}")
    kinds = {field.TYPE_STRING: str, field.TYPE_BOOL: bool, field.TYPE_DOUBLE: float}
    converted: Value = kinds.get(field.type, int)(value)
    return converted


def attach(name: str, file: Argument, options: Mapping[str, Argument]) -> files.File:
    """`options` choose within a response."""
    if name == "profile":
        return files.load(name, file)
    if isinstance(file, Iterable) and not isinstance(file, (str, bytes)):
        rows: Iterable[Any] = _without_labels(file)
        if name == "codebook":
            return files.File("".join(as_text(row) + "\n" for row in rows).encode())
        return files.of_points([pack_numbers(row) for row in rows])
    loaded = files.convert(files.load(name, file), name, options if name == "response" else {})
    if name == "response" and loaded.is_plain:
        loaded.data = files.of_points(files.plain_rows(loaded)).data
    return loaded


def input_options(parameters: Mapping[str, Argument]) -> dict[str, str]:
    """Those that choose within a file, as the text of their flags."""
    options = {name: value.item() if hasattr(value, "item") else value
               for name, value in parameters.items() if name in INPUT_OPTIONS}
    # MATLAB passes a column's number as a float.
    return {name: f"{value:.17g}" if isinstance(value, float) else str(value)
            for name, value in options.items()}


def pack_parameters(parameters: Mapping[str, Argument]) -> dict[str, dict[str, Any]]:
    """The fields of a Parameters message."""
    groups: dict[str, dict[str, Any]] = {}
    options = input_options(parameters)
    for name, value in parameters.items():
        if name in ATTACHMENTS:
            file = attach(name, value, options)
            groups.setdefault("attachments", {})[name] = file.fields()
            options = {} if name == "response" and file.is_plain else options
        if name in ATTACHMENTS or name in INPUT_OPTIONS:
            continue
        if name not in PARAMETERS:
            hints = difflib.get_close_matches(name, [*PARAMETERS, *ATTACHMENTS, *INPUT_OPTIONS], 1)
            hint = f" (did you mean {hints[0]!r}?)" if hints else ""
            raise RlimError("INVALID", f"unknown parameter {name!r}{hint}")
        group, field = PARAMETERS[name]
        if field.type == field.TYPE_DOUBLE and isinstance(value, str):
            groups.setdefault("quantities", {"items": []})["items"].append(
                {"name": name, "text": value})
        else:
            groups.setdefault(group, {})[name] = _convert(name, field, value)
    if "sheet" in options:
        raise RlimError("INVALID", "sheet says how to read a response, and there is none")
    return {**groups, "input": options} if options else groups


def unpack_parameters(message: Any) -> dict[str, Value]:
    return {field.name: value
            for _, group in message.ListFields() for field, value in group.ListFields()}
