"""The scenario file's JSON Schema. `python -m evdash.scenario.schema` prints it."""

import json
from typing import Any

from evdash.scenario.models import REQUIRED_IN_FILES, Scenario


def schema() -> dict[str, Any]:
    """What an editor can check. References and unique ids are beyond a schema; `load` checks those."""
    generated = Scenario.model_json_schema()
    generated["properties"]["$schema"] = {
        "type": "string",
        "description": "Where an editor finds this schema.",
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **generated,
        "title": "evdash scenario",
        "description": "Roads, charging stations, fleet and demand.",
        "required": list(REQUIRED_IN_FILES),
    }


if __name__ == "__main__":
    print(json.dumps(schema(), indent=1))
