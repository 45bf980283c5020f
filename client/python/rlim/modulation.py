"""With levels, a symbol is a slot's level here, and that level's Gray label in the protocol."""

import math
from typing import Any, Mapping


def label_bits(parameters: Mapping[str, Any]) -> int:
    """The bits of one symbol. The daemon refuses what is no number of levels."""
    widths: dict[Any, int] = {4: 2, 8: 3, 16: 4}
    return next((widths[count] for count in widths if parameters.get("levels") == count), 1)


def labels(width: int) -> list[str]:
    """By level."""
    return [format(level ^ level >> 1, f"0{width}b") for level in range(1 << width)]


def levels_of(bits: list[int], width: int) -> list[int]:
    if width == 1:
        return bits
    levels = {label: level for level, label in enumerate(labels(width))}
    text = "".join(map(str, bits))
    return [levels[text[at:at + width]] for at in range(0, len(text), width)]


def group_bits(code: Mapping[str, Any]) -> int:
    """The fewest message bits that fill whole slots, for the parameters of a reply."""
    kinds = int(code.get("kinds", 1))
    if code.get("keying") == "parallel" and kinds > 1:
        return kinds * int(code["k"])
    width = max(label_bits(code), kinds.bit_length() - 1)
    return width // math.gcd(width, code["n"]) * int(code["k"])
