"""Parse R's serialised objects with rdata, whatever else a workspace holds beside its tables."""

import warnings
from collections.abc import Iterator
from typing import Any

from misclass._errors import DataError, warn
from misclass.data.formats.options import Options

# R's numbers for the types that rdata lacks, each with one that is laid out alike: an unbound
# value, the base namespace, a package's environment and raw bytes. Fitted models hold them.
_STAND_INS = {252: 254, 250: 253, 248: 249, 24: 9}
# The types that byte code announces itself, likewise.
_BYTE_CODE = {2: 2, 6: 6, 21: 21, 239: 240, 240: 240, 243: 243, 244: 244}
_TAGGED_PAIR = 0x402
_REMEDY = "In R, save the data frame by itself with saveRDS()."


def parse(content: bytes, options: Options) -> tuple[Any, str | None]:
    """An .rds file's object, or a workspace's by name, and the encoding of unmarked text."""
    import rdata

    is_workspace = content.startswith(b"RD")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="rdata")
        try:
            extension = ".rda" if is_workspace else ".rds"
            parsed = rdata.parser.parse_data(content, expand_altrep=False, extension=extension)
        except Exception as error:
            if not _is_beyond_rdata(error):
                raise
            if not content.startswith((b"X\n", b"RDX")):
                message = f"An object in {options.name} cannot be read outside R. {_REMEDY}"
                raise DataError(message) from None
            return _parse_leniently(content, options)
    return dict(pairs(parsed.object)) if is_workspace else parsed.object, parsed.extra.encoding


def pairs(pairlist: Any) -> Iterator[tuple[str, Any]]:
    """The names and objects of a workspace, or of a list of attributes."""
    while pairlist is not None and pairlist.tag is not None:
        yield symbol(pairlist.tag), pairlist.value[0]
        pairlist = pairlist.value[1]


def symbol(node: Any) -> str:
    return (node.referenced_object or node).value.value.decode(errors="replace")


def _is_beyond_rdata(error: Exception) -> bool:
    """Whether rdata has met its own limits, and not a damaged file."""
    return isinstance(error, NotImplementedError | RecursionError) or "RObjectType" in str(error)


def _parse_leniently(content: bytes, options: Options) -> tuple[Any, str | None]:
    """The parser's class is not public, so this is tried only once the public way has failed."""
    from rdata.parser._xdr import ParserXDR

    class Lenient(ParserXDR):
        def parse_R_object(
            self, references: Any = None, repeats: Any = None, info_int: int | None = None
        ) -> Any:
            if info_int in _BYTE_CODE:
                return super().parse_R_object(references, repeats, _BYTE_CODE[info_int])
            with self.file.getbuffer() as data:
                at = self.file.tell() + 3
                data[at] = _STAND_INS.get(data[at], data[at])
            # A function among the constants of another has its own list of repeated parts.
            return super().parse_R_object(references)

    body = memoryview(content)[content.index(b"X\n") + 2 :]
    parser = Lenient(body, expand_altrep=False, altrep_constructor_dict={})
    encoding = parser.parse_extra_info(parser.parse_versions()).encoding
    references: list[Any] = []
    if not content.startswith(b"RD"):
        return parser.parse_R_object(references), encoding
    objects: dict[str, Any] = {}
    while parser.parse_int() == _TAGGED_PAIR:
        name = symbol(parser.parse_R_object(references))
        try:
            objects[name] = parser.parse_R_object(references)
        except Exception as error:
            if not _is_beyond_rdata(error):
                raise
            message = (
                f"The object '{name}' in {options.name} cannot be read outside R, nor can any "
                f"after it. {_REMEDY}"
            )
            if not any("row.names" in dict(pairs(node.attributes)) for node in objects.values()):
                raise DataError(message) from None
            warn(message)
            break
    return objects, encoding
