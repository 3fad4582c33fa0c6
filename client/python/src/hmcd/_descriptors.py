"""Makes the API's message classes from their descriptors, for the generated module _api."""

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.descriptor import Descriptor
from google.protobuf.internal.enum_type_wrapper import EnumTypeWrapper


def load(descriptor_set: bytes) -> dict[str, object]:
    """The messages, enums and enum values of the package hmcd.v1, by name."""
    # In the default pool they would clash with stubs that a program generates for itself.
    pool = descriptor_pool.DescriptorPool()
    names: dict[str, object] = {}
    for file in descriptor_pb2.FileDescriptorSet.FromString(descriptor_set).file:
        added = pool.AddSerializedFile(file.SerializeToString())
        if file.package != "hmcd.v1":
            continue
        for name, message in added.message_types_by_name.items():
            names[name] = _message_class(message)
        for name, enum in added.enum_types_by_name.items():
            wrapper = EnumTypeWrapper(enum)
            names.update({name: wrapper}, **dict(wrapper.items()))
    return names


def _message_class(descriptor: Descriptor) -> type:
    made = message_factory.GetMessageClass(descriptor)
    for nested in descriptor.nested_types:
        setattr(made, nested.name, _message_class(nested))
    return made
