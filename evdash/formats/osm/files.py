"""The roads and chargers in OpenStreetMap files: XML, PBF and Overpass JSON. Nothing is ever downloaded."""

from array import array
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.parsers import expat

import numpy as np

from evdash.errors import InputError
from evdash.formats import limits
from evdash.formats.osm.tags import is_charger, is_drivable
from evdash.formats.sources import Source, Text
from evdash.formats.tabular import cells

Tags = dict[str, str]


class Way(NamedTuple):
    nodes: list[int]
    tags: Tags


@dataclass
class Extract:
    """What is needed from all the files together. A charger has the nodes of its outline, or one."""

    names: list[str] = field(default_factory=list)
    roads: dict[int, Way] = field(default_factory=dict)
    chargers: dict[str, Way] = field(default_factory=dict)
    elevations: dict[int, float] = field(default_factory=dict)
    other_ways: int = 0
    # Most points belong to buildings. Arrays keep them cheaply until the roads have said which they need.
    _ids: "array[int]" = field(default_factory=lambda: array("q"))
    _degrees: "array[float]" = field(default_factory=lambda: array("d"))
    _road_points: int = 0

    def points(self) -> dict[int, tuple[float, float]]:
        """Longitude and latitude of the nodes that roads and chargers use."""
        wanted = {node for way in (*self.roads.values(), *self.chargers.values()) for node in way.nodes}
        ids, degrees = np.array(self._ids, np.int64), np.array(self._degrees).reshape(-1, 2)
        kept = np.isin(ids, np.fromiter(wanted, np.int64)) & (np.abs(degrees) <= (180, 90)).all(axis=1)
        return {node: (x, y) for node, (x, y) in zip(ids[kept].tolist(), degrees[kept].tolist(), strict=True)}

    def add_xml(self, file: Text) -> None:
        self.names.append(file.name)
        parser = expat.ParserCreate()
        own: Tags = {}
        tags: Tags = {}
        nodes: list[int] = []

        def start(element: str, attributes: Tags) -> None:
            nonlocal own, tags, nodes
            if element == "nd":
                nodes.append(_id(attributes["ref"]))
                if "lat" in attributes:
                    self._add_point(nodes[-1], attributes["lon"], attributes["lat"])
            elif element == "tag":
                tags[attributes["k"]] = attributes["v"]
            elif element in ("node", "way", "relation"):
                own, tags, nodes = attributes, {}, []

        def end(element: str) -> None:
            if (
                element not in ("node", "way")
                or own.get("action") == "delete"
                or own.get("visible") == "false"
            ):
                return
            if element == "way":
                self._add_way(_id(own["id"]), nodes, tags)
            elif "lat" in own:
                self._add_node(_id(own["id"]), own["lon"], own["lat"], tags)

        def refuse(*_: object) -> None:
            raise ValueError("it declares entities, which OpenStreetMap files never do")

        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.EntityDeclHandler = refuse
        text = file.text.lstrip()
        try:
            for position in range(0, len(text), limits.MEGABYTE):
                parser.Parse(text[position : position + limits.MEGABYTE])
            parser.Parse("", True)
        except InputError:
            raise
        except (expat.ExpatError, KeyError, ValueError) as error:
            cause = (
                f"the attribute {error} is missing"
                if isinstance(error, KeyError)
                else str(error).partition(": line")[0]
            )
            line = parser.CurrentLineNumber + file.text.count("\n", 0, len(file.text) - len(text))
            raise InputError(
                f"{file.name}, line {line}: the OpenStreetMap XML is damaged or cut short ({cause}). "
                "Export it again."
            ) from None

    def add_pbf(self, source: Source) -> None:
        import osmium

        self.names.append(source.name)
        keys = osmium.filter.KeyFilter(
            "highway", "amenity", "ele", "proposed:amenity", "construction:amenity"
        )
        try:
            file = osmium.io.FileBuffer(source.data, "pbf")
            element: Any
            for element in (
                osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY)
                .with_locations()
                .with_filter(keys)
            ):
                tags = dict(element.tags)
                if element.is_node():
                    self._add_node(element.id, element.lon, element.lat, tags)
                elif self._add_way(element.id, [node.ref for node in element.nodes], tags):
                    for node in (node for node in element.nodes if node.location.valid()):
                        self._add_point(node.ref, node.lon, node.lat)
        except (RuntimeError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"{source.name}: the PBF file is damaged or cut short ({error}). Fetch it again."
            ) from None

    def add_overpass(self, name: str, elements: list[Any]) -> None:
        self.names.append(name)
        for number, element in enumerate(elements, 1):
            try:
                tags = {key: str(value) for key, value in element.get("tags", {}).items()}
                if element["type"] == "node":
                    self._add_node(_id(element["id"]), element["lon"], element["lat"], tags)
                elif element["type"] == "way":
                    nodes = [_id(node) for node in element["nodes"]]
                    self._add_way(_id(element["id"]), nodes, tags)
                    for node, point in zip(nodes, element.get("geometry", ()), strict=False):
                        if point:
                            self._add_point(node, point["lon"], point["lat"])
            except InputError:
                raise
            except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
                raise InputError(
                    f"{name}, element {number}: this is no whole node or way. Export it again with "
                    '"out body".'
                ) from None

    def _add_point(self, node: int, longitude: Any, latitude: Any) -> None:
        self._degrees.extend((float(longitude), float(latitude)))
        self._ids.append(node)

    def _add_node(self, node: int, longitude: Any, latitude: Any, tags: Tags) -> None:
        self._add_point(node, longitude, latitude)
        if tags and is_charger(tags):
            self.chargers[f"node-{node}"] = Way([node], tags)
        if "ele" in tags and (metres := cells.number(tags["ele"].removesuffix("m").strip())) is not None:
            self.elevations[node] = metres if abs(metres) < 9000 else np.nan

    def _add_way(self, way: int, nodes: list[int], tags: Tags) -> bool:
        """Whether it was of use."""
        if is_charger(tags):
            self.chargers[f"way-{way}"] = Way(nodes, tags)
        elif is_drivable(tags):
            self.roads[way] = Way(nodes, tags)
            self._road_points += len(nodes)
            if self._road_points > limits.MAX_ROAD_POINTS:
                raise InputError(
                    f"{self.names[-1]}: its roads have more points than the limit of "
                    f"{limits.MAX_ROAD_POINTS:,}. "
                    "Cut out a smaller area."
                )
        else:
            self.other_ways += "highway" in tags
            return False
        return True


def _id(written: Any) -> int:
    if abs(number := int(written)) >= 2**63:
        raise ValueError("an id is too large")
    return number
