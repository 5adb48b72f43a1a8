"""The roads and chargers in OpenStreetMap files: XML, PBF and Overpass JSON. Nothing is ever downloaded."""

from array import array
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from evdash.errors import InputError
from evdash.formats import limits
from evdash.formats.datasets.xml import parse_xml
from evdash.formats.osm.tags import is_charger, is_drivable
from evdash.formats.sources import Source, Text
from evdash.formats.tabular import cells

Tags = dict[str, str]


class Way(NamedTuple):
    """A road, or a charger of any element type."""

    nodes: list[int]
    tags: Tags
    centre: tuple[float, float] | None = None  # where Overpass gives one in place of the nodes
    members: tuple[str, ...] = ()  # of a relation, named like the chargers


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
        element: dict[str, Any] = {}

        def start(name: str, attributes: Tags) -> None:
            nonlocal element
            if name in ("node", "way", "relation"):
                element = {**attributes, "type": name, "tags": {}, "nodes": [], "members": []}
            elif not element:
                return
            elif name == "nd" and "ref" in attributes:
                element["nodes"].append(_id(attributes["ref"]))
                if "lat" in attributes:
                    self._add_point(element["nodes"][-1], attributes["lon"], attributes["lat"])
            elif name == "tag":
                element["tags"][attributes["k"]] = attributes["v"]
            elif name == "member":
                element["members"].append(attributes)
            elif name in ("center", "bounds"):
                element[name] = attributes

        def end(name: str) -> None:
            nonlocal element
            if name == element.get("type"):
                gone = element.get("action") == "delete" or element.get("visible") == "false"
                if not gone and (name != "node" or "lat" in element):
                    self._add_element(element, element["tags"])
                element = {}

        parse_xml(file, "OpenStreetMap XML", start, end)

    def add_pbf(self, source: Source) -> None:
        import osmium

        self.names.append(source.name)
        keys = osmium.filter.KeyFilter(
            "highway", "amenity", "ele", "proposed:amenity", "construction:amenity"
        )
        try:
            file = osmium.io.FileBuffer(source.data, "pbf")
            element: Any
            for element in osmium.FileProcessor(file).with_locations().with_filter(keys):
                tags = dict(element.tags)
                if element.is_node():
                    self._add_node(element.id, element.lon, element.lat, tags)
                elif element.is_relation():
                    kinds = {"n": "node", "w": "way", "r": "relation"}
                    self._add_relation(element.id, [(kinds[m.type], m.ref) for m in element.members], tags)
                elif self._add_way(element.id, Way([node.ref for node in element.nodes], tags)):
                    for node in (node for node in element.nodes if node.location.valid()):
                        self._add_point(node.ref, node.lon, node.lat)
        except (RuntimeError, UnicodeDecodeError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"{source.name}: the PBF file is damaged or cut short ({error}). Fetch it again."
            ) from None

    def add_overpass(self, name: str, elements: list[Any]) -> None:
        self.names.append(name)
        for number, element in enumerate(elements, 1):
            try:
                self._add_element(
                    element, {key: str(value) for key, value in element.get("tags", {}).items()}
                )
            except InputError:
                raise
            except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
                raise InputError(
                    f"{name}, element {number}: this is no whole node or way. Export it again with "
                    '"out body".'
                ) from None

    def _add_element(self, element: dict[str, Any], tags: Tags) -> None:
        """An element in the shape of Overpass's JSON."""
        if element["type"] == "node":
            self._add_node(_id(element["id"]), element["lon"], element["lat"], tags)
        elif element["type"] == "way":
            centre = _centre(element)
            nodes = [_id(node) for node in (element.get("nodes", ()) if centre else element["nodes"])]
            self._add_way(_id(element["id"]), Way(nodes, tags, centre))
            for node, point in zip(nodes, element.get("geometry", ()), strict=False):
                if point:
                    self._add_point(node, point["lon"], point["lat"])
        elif element["type"] == "relation" and is_charger(tags):
            members = [(member["type"], _id(member["ref"])) for member in element.get("members", ())]
            self._add_relation(_id(element["id"]), members, tags, _centre(element))

    def _add_relation(
        self,
        relation: int,
        members: list[tuple[str, int]],
        tags: Tags,
        centre: tuple[float, float] | None = None,
    ) -> None:
        if is_charger(tags):
            nodes = [member for kind, member in members if kind == "node"]
            names = tuple(f"{kind}-{member}" for kind, member in members)
            self.chargers[f"relation-{relation}"] = Way(nodes, tags, centre, names)

    def _add_point(self, node: int, longitude: Any, latitude: Any) -> None:
        self._degrees.extend((float(longitude), float(latitude)))
        self._ids.append(node)

    def _add_node(self, node: int, longitude: Any, latitude: Any, tags: Tags) -> None:
        self._add_point(node, longitude, latitude)
        if tags and is_charger(tags):
            self.chargers[f"node-{node}"] = Way([node], tags)
        if "ele" in tags and (metres := cells.number(tags["ele"].removesuffix("m").strip())) is not None:
            self.elevations[node] = metres if abs(metres) < 9000 else np.nan

    def _add_way(self, number: int, way: Way) -> bool:
        """Whether it was of use."""
        tags = way.tags
        if is_charger(tags):
            self.chargers[f"way-{number}"] = way
        elif is_drivable(tags):
            self.roads[number] = way
            self._road_points += len(way.nodes)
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


def _centre(element: dict[str, Any]) -> tuple[float, float] | None:
    if "center" in element:
        return float(element["center"]["lon"]), float(element["center"]["lat"])
    if box := element.get("bounds"):
        x, y = ((float(box[f"min{axis}"]) + float(box[f"max{axis}"])) / 2 for axis in ("lon", "lat"))
        return x, y
    return None


def _id(written: Any) -> int:
    if abs(number := int(written)) >= 2**63:
        raise ValueError("an id is too large")
    return number
