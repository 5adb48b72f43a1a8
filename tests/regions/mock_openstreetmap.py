"""Nominatim, Overpass and a tile server in one, on the loopback address, with one invented town."""

import json
import struct
import threading
import zlib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import product
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

WEST, SOUTH, STEP, SIDE = -7.95, 53.41, 0.004, 5


class Asked(NamedTuple):
    path: str
    query: str
    agent: str


def _place(reach):
    west, south, east, north = WEST - reach, SOUTH - reach, WEST + 0.02 + reach, SOUTH + 0.02 + reach
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {
        "osm_type": "relation",
        "osm_id": 1,
        "lat": SOUTH + 0.008,
        "lon": WEST + 0.008,
        "importance": 1,
        "display_name": "Mockton",
        "boundingbox": [south, north, west, east],
        "geojson": {"type": "Polygon", "coordinates": [ring]},
    }


PLACES = {"Mockton": _place(0.002), "Greater Mockton": _place(0.04), "Mockshire": _place(0.5)}


def _streets():
    def node(column, row):
        return 1 + SIDE * row + column

    nodes = [
        {"type": "node", "id": node(c, r), "lon": WEST + STEP * c, "lat": SOUTH + STEP * r}
        for c, r in product(range(SIDE), repeat=2)
    ]
    lines = {f"{name} Street": [node(c, r) for c in range(SIDE)] for r, name in enumerate("ABCDE")}
    lines |= {f"Avenue {c + 1}": [node(c, r) for r in range(SIDE)] for c in range(SIDE)}
    ways = [
        {"type": "way", "id": 100 + i, "nodes": line, "tags": {"highway": "secondary", "name": name}}
        for i, (name, line) in enumerate(lines.items())
    ]
    return nodes + ways


CHARGER = {
    "type": "node",
    "id": 900,
    "lon": WEST + 2 * STEP,
    "lat": SOUTH + 2 * STEP + 1e-4,
    "tags": {
        "amenity": "charging_station",
        "name": "Market Hall",
        "socket:type2_combo": "4",
        "socket:type2_combo:output": "150 kW",
    },
}


def _tile():
    """One magenta pixel."""

    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    head = chunk(b"IHDR", struct.pack(">IIBBBBB", 1, 1, 8, 2, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + head + chunk(b"IDAT", zlib.compress(b"\0\xff\0\xff")) + chunk(b"IEND", b"")


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        name = parse_qs(address.query).get("q", [""])[0]
        self.server.asked.append(Asked(address.path, name, self.headers["User-Agent"]))
        if address.path.endswith(".png"):
            self._send(200, _tile())
        else:
            self._send(200, json.dumps([PLACES[name]] if name in PLACES else []).encode())

    def do_POST(self):
        query = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())["data"][0]
        self.server.asked.append(Asked(self.path, query, self.headers["User-Agent"]))
        elements = self.server.chargers if "charging_station" in query else _streets()
        self._send(*self.server.overpass or (200, json.dumps({"elements": elements}).encode()))

    def _send(self, status, body):
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class MockOpenStreetMap(ThreadingHTTPServer):
    """`asked` lists the requests. Set `overpass` to a status and a body to replace that service's answers."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.asked = []
        self.overpass = None
        self.chargers = [CHARGER]
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    @property
    def settings(self):
        return {
            "EVDASH_NOMINATIM_URL": self.url,
            "EVDASH_OVERPASS_URL": f"{self.url}/api",
            "EVDASH_TILES_URL": f"{self.url}/tiles/{{z}}/{{x}}/{{y}}.png",
        }
