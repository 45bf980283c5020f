"""Results as flat records, for tables and plots."""

import dataclasses
import importlib
from typing import Any, Iterable


def _flatten(reply: Any) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for field in dataclasses.fields(reply):
        value = getattr(reply, field.name)
        if field.name == "parameters":
            record.update(value)
        elif dataclasses.is_dataclass(value):
            record.update(_flatten(value))
        elif value is not None or field.name not in record:
            record[field.name] = value
    return record


def to_records(results: Iterable[Any]) -> list[dict[str, Any]]:
    """One dict for each row of a sweep, or other reply, with its parameters beside its figures."""
    return [_flatten(reply) for reply in results]


def to_dataframe(results: Iterable[Any]) -> Any:
    """The same as a DataFrame. Only this needs pandas."""
    return importlib.import_module("pandas").DataFrame(to_records(results))
