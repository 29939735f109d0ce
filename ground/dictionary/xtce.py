"""The dictionary as XTCE 1.2."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from flight.commands import COMMANDS
from flight.commands.declaration import DANGEROUS
from flight.protocol.envelope import COMMAND_APID, SIGNATURE_BYTES
from flight.protocol.layout import Field, layout_of
from flight.protocol.packets import CRC_BYTES
from ground.dictionary.declarations import (
    CRC_MEANING,
    PRIMARY_HEADER,
    SIGNATURE_MEANING,
    EnvelopeHeader,
    defaults_of,
    element_bytes,
    is_signed,
    meaning_of,
    packets,
    spelled,
    summary_of,
    unit_of,
    word_of,
)

_NAMESPACE = "http://www.omg.org/spec/XTCE/20180204"
_ROOT_CONTAINER = "CCSDSPacket"  # The name that space-packet-parser starts from unless told another.
_BASE_COMMAND = "Envelope"
_POST_PROCESSOR = (
    "XTCE cannot compute a signature, so every command here ends in zeros, and is refused as it stands. "
    f"A command post-processor must fill in the signature, then the CRC. Signature: {SIGNATURE_MEANING} "
    f"CRC: {CRC_MEANING}"
)


def xtce_document() -> str:
    system = Element(
        "SpaceSystem",
        {
            "xmlns": _NAMESPACE,
            "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
            "xsi:schemaLocation": f"{_NAMESPACE} https://www.omg.org/spec/XTCE/20180204/SpaceSystem.xsd",
            "name": "ACDS",
            "shortDescription": "The attitude subsystem's CCSDS space packets, one in each KISS frame.",
        },
    )
    _add(system, "LongDescription").text = _POST_PROCESSOR
    _add_telemetry(_add(system, "TelemetryMetaData"))
    _add_commands(_add(system, "CommandMetaData"))
    indent(system)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(system, encoding="unicode")}\n'


def _add(parent: Element, path: str, /, **attributes: object) -> Element:
    """Nested elements, as in `A/B`. The innermost takes the attributes, and is returned."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.attrib |= {key: spelled(value) for key, value in attributes.items() if value is not None}
    return parent


def _add_telemetry(telemetry: Element) -> None:
    types, parameters = _add(telemetry, "ParameterTypeSet"), _add(telemetry, "ParameterSet")
    containers = _add(telemetry, "ContainerSet")

    def declare(name: str, type_name: str, meaning: str) -> None:
        _add(parameters, "Parameter", name=name, parameterTypeRef=type_name, shortDescription=meaning)

    entries = _add(_add(containers, "SequenceContainer", name=_ROOT_CONTAINER, abstract=True), "EntryList")
    for part in PRIMARY_HEADER:
        name = f"ccsds_{part.name}"
        _add_unsigned(types, "Parameter", f"{name}_type", part.bits)
        declare(name, f"{name}_type", part.meaning)
        _add(entries, "ParameterRefEntry", parameterRef=name)
    encoding = _add_unsigned(types, "Parameter", "crc_type", 8 * CRC_BYTES)
    crc = _add(encoding, "ErrorDetectCorrect/CRC", width=8 * CRC_BYTES, bitsFromReference=0)
    _add(crc, "Polynomial").text = "1021"
    _add(crc, "InitRemainder").text = "FFFF"
    declare("crc", "crc_type", CRC_MEANING)

    for title, kind, apid, compact in packets():
        container = _add(containers, "SequenceContainer", name=title, shortDescription=summary_of(kind))
        entries = _add(container, "EntryList")
        for field in layout_of(kind).fields:
            length = f"{title}_{field.name}_bytes" if compact and field.room else None
            if length:
                _add_unsigned(types, "Parameter", f"{length}_type", 8 * field.length_bytes)
                declare(length, f"{length}_type", f"The length of {field.name}.")
                _add(entries, "ParameterRefEntry", parameterRef=length)
            type_name = _add_type(types, "Parameter", title, field, length)
            for column in field.columns:
                declare(f"{title}_{column}", type_name, field.meaning)
                _add(entries, "ParameterRefEntry", parameterRef=f"{title}_{column}")
        _add(entries, "ParameterRefEntry", parameterRef="crc")
        base = _add(container, "BaseContainer", containerRef=_ROOT_CONTAINER)
        criteria = _add(base, "RestrictionCriteria/ComparisonList")
        _add(criteria, "Comparison", parameterRef="ccsds_type", value=0)
        _add(criteria, "Comparison", parameterRef="ccsds_apid", value=apid)


def _add_commands(commanding: Element) -> None:
    types, commands = _add(commanding, "ArgumentTypeSet"), _add(commanding, "MetaCommandSet")
    _add_base_command(types, commands)
    for opcode, kind in COMMANDS.items():
        layout, word = layout_of(kind), word_of(kind)
        command = _add(commands, "MetaCommand", name=word, shortDescription=summary_of(kind))
        assigned = _add(
            _add(command, "BaseMetaCommand", metaCommandRef=_BASE_COMMAND), "ArgumentAssignmentList"
        )
        data_bytes = layout_of(EnvelopeHeader).size + 1 + layout.size + SIGNATURE_BYTES + CRC_BYTES
        _add(assigned, "ArgumentAssignment", argumentName="ccsds_length", argumentValue=data_bytes - 1)
        _add(assigned, "ArgumentAssignment", argumentName="opcode", argumentValue=opcode)
        arguments = _add(command, "ArgumentList") if layout.fields else command
        container = _add(command, "CommandContainer", name=f"{word}_packet")
        entries = _add(container, "EntryList")
        _add_arguments(types, arguments, entries, kind)
        _add_fixed(entries, "signature", 8 * SIGNATURE_BYTES, 0)
        _add_fixed(entries, "crc", 8 * CRC_BYTES, 0)
        _add(container, "BaseContainer", containerRef=f"{_BASE_COMMAND}_packet")
        if kind in DANGEROUS:
            _add(command, "DefaultSignificance", consequenceLevel="critical")


def _add_base_command(types: Element, commands: Element) -> None:
    command = _add(commands, "MetaCommand", name=_BASE_COMMAND, abstract=True)
    _add(command, "LongDescription").text = _POST_PROCESSOR
    arguments = _add(command, "ArgumentList")
    entries = _add(_add(command, "CommandContainer", name=f"{_BASE_COMMAND}_packet"), "EntryList")

    def left_to_each_command(name: str, bits: int) -> None:
        _add_unsigned(types, "Argument", f"{_BASE_COMMAND}_{name}_type", bits)
        _add(arguments, "Argument", name=name, argumentTypeRef=f"{_BASE_COMMAND}_{name}_type")
        _add(entries, "ArgumentRefEntry", argumentRef=name)

    *fixed, length = PRIMARY_HEADER
    values = {"type": 1, "apid": COMMAND_APID, "sequence_flags": 3}
    for part in fixed:
        _add_fixed(entries, f"ccsds_{part.name}", part.bits, values.get(part.name, 0))
    left_to_each_command("ccsds_length", length.bits)
    _add_arguments(types, arguments, entries, EnvelopeHeader)
    left_to_each_command("opcode", 8)


def _add_arguments(types: Element, arguments: Element, entries: Element, kind: type) -> None:
    for field in layout_of(kind).fields:
        type_name, default = (
            _add_type(types, "Argument", kind.__name__, field),
            defaults_of(kind).get(field.name),
        )
        for index, column in enumerate(field.columns):
            _add(
                arguments,
                "Argument",
                name=column,
                argumentTypeRef=type_name,
                shortDescription=field.meaning,
                initialValue=default[index] if isinstance(default, tuple) else default,
            )
            _add(entries, "ArgumentRefEntry", argumentRef=column)


def _add_fixed(entries: Element, name: str, bits: int, value: int) -> None:
    _add(
        entries,
        "FixedValueEntry",
        name=name,
        binaryValue=value.to_bytes((bits + 7) // 8).hex(),
        sizeInBits=bits,
    )


def _add_unsigned(types: Element, role: str, name: str, bits: int) -> Element:
    """Returns its encoding."""
    declared = _add(types, f"Integer{role}Type", name=name, signed=False)
    return _add(declared, "IntegerDataEncoding", sizeInBits=bits, encoding="unsigned")


def _add_type(types: Element, role: str, owner: str, field: Field, length: str | None = None) -> str:
    """The type of one element, for the role Parameter or Argument. `length` is the parameter that sizes it."""
    name, bits, family = f"{owner}_{field.name}_type", 8 * element_bytes(field), _family(field)
    attributes: dict[str, dict[str, object]] = {
        "Boolean": {"oneStringValue": True, "zeroStringValue": False},
        "Float": {"sizeInBits": bits},
        "Integer": {"sizeInBits": bits, "signed": is_signed(field)},
    }
    declared = _add(types, f"{family}{role}Type", name=name, **attributes.get(family, {}))
    if unit := unit_of(field.name):
        _add(declared, "UnitSet/Unit").text = unit
    if length:
        encoding = _add(declared, f"{family}DataEncoding", encoding="UTF-8" if family == "String" else None)
        size = (
            _add(encoding, "Variable", maxSizeInBits=bits)
            if family == "String"
            else _add(encoding, "SizeInBits")
        )
        value = _add(size, "DynamicValue")
        _add(value, "ParameterInstanceRef", parameterRef=length)
        _add(value, "LinearAdjustment", slope=8)
    elif family == "Binary":
        _add(declared, "BinaryDataEncoding/SizeInBits/FixedValue").text = str(bits)
    elif family == "String":
        # No terminator is declared, since text that fills its field has none.
        encoding = _add(declared, "StringDataEncoding", encoding="UTF-8")
        _add(encoding, "SizeInBits/Fixed/FixedValue").text = str(bits)
    elif family == "Float":
        _add(declared, "FloatDataEncoding", sizeInBits=bits, encoding="IEEE754_1985")
    else:
        sign = "twosComplement" if is_signed(field) else "unsigned"
        _add(declared, "IntegerDataEncoding", sizeInBits=bits, encoding=sign)
    if family == "Enumerated":
        members = _add(declared, "EnumerationList")
        for member in field.kind:
            meaning = meaning_of(member) or None
            _add(members, "Enumeration", value=member.value, label=member.label, shortDescription=meaning)
    elif role == "Argument" and field.low is not None:
        _add(declared, "ValidRangeSet/ValidRange", minInclusive=field.low, maxInclusive=field.high)
    return name


def _family(field: Field) -> str:
    if field.labels:
        return "Enumerated"
    return {bool: "Boolean", str: "String", bytes: "Binary"}.get(
        field.kind, "Float" if field.code in "efd" else "Integer"
    )
