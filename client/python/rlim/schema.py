"""The protocol's message classes.

They are built from a compiled descriptor, which unlike generated code suits every protobuf runtime.
"""

from importlib import resources
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory


def _load() -> Any:
    compiled = resources.files("rlim").joinpath("schema.bin").read_bytes()
    pool: Any = descriptor_pool.DescriptorPool()
    pool.AddSerializedFile(
        descriptor_pb2.FileDescriptorSet.FromString(compiled).file[0].SerializeToString())
    return pool


_POOL = _load()
_MAKE_CLASS = (getattr(message_factory, "GetMessageClass", None)
               or message_factory.MessageFactory(_POOL).GetPrototype)

Request: Any = _MAKE_CLASS(_POOL.FindMessageTypeByName("rlim.Request"))
Response: Any = _MAKE_CLASS(_POOL.FindMessageTypeByName("rlim.Response"))

#: For each parameter, its group in the Parameters message and its field there.
PARAMETERS: dict[str, tuple[str, Any]] = {
    field.name: (group.name, field)
    for group in _POOL.FindMessageTypeByName("rlim.Parameters").fields
    if group.name not in ("attachments", "input", "quantities")
    for field in group.message_type.fields
}

#: The parameters whose value is a file.
ATTACHMENTS: list[str] = [
    field.name for field in _POOL.FindMessageTypeByName("rlim.Attachments").fields]

#: The parameters that choose within a file. A workbook's sheet never reaches the daemon.
INPUT_OPTIONS: list[str] = [
    "sheet", *(field.name for field in _POOL.FindMessageTypeByName("rlim.Input").fields)]

ERROR_NAMES: dict[int, str] = {
    value.number: value.name.removeprefix("ERROR_")
    for value in _POOL.FindEnumTypeByName("rlim.ErrorCode").values
}
