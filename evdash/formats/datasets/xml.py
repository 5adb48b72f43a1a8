"""XML as a stream of events, so that no tree fills the memory."""

from collections.abc import Callable
from xml.parsers import expat

from evdash.errors import InputError
from evdash.formats import limits
from evdash.formats.sources import Text

_DEEPEST = 100


def parse_xml(
    file: Text,
    what: str,
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None],
    characters: Callable[[str], None] | None = None,
) -> None:
    """Call the handlers. Their `KeyError` is a missing attribute, and their `ValueError` a wrong one."""
    depth = 0

    def entered(element: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > _DEEPEST:
            raise ValueError("its elements are nested too deeply")
        start(element, attributes)

    def left(element: str) -> None:
        nonlocal depth
        depth -= 1
        end(element)

    def refuse(*_: object) -> None:
        raise ValueError("it declares entities, which such files never do")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = entered, left
    parser.EntityDeclHandler = refuse
    if characters:
        parser.CharacterDataHandler = characters
    text = file.text.lstrip()
    try:
        for position in range(0, len(text), limits.MEGABYTE):
            parser.Parse(text[position : position + limits.MEGABYTE])
        parser.Parse("", True)
    except InputError:
        raise
    except (expat.ExpatError, KeyError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).partition(": line")[0]
        line = parser.CurrentLineNumber + file.text.count("\n", 0, len(file.text) - len(text))
        raise InputError(
            f"{file.name}, line {line}: the {what} is damaged or cut short ({cause[:100]}). Export it again."
        ) from None
