import json
from pathlib import Path

from windmap.physics import parameters


def test_atlas_json_records_each_parameter_with_its_unit_and_source(jeju_atlas):
    recorded = json.loads((jeju_atlas / "atlas.json").read_text(encoding="utf-8"))["parameters"]
    own = {name: value for name, value in vars(parameters).items() if name.isupper() and name[0] != "_"}
    for name, value in own.items():
        assert recorded[name.lower()]["value"] == json.loads(json.dumps(value))
    assert len(own) > 50 and all(entry["unit"] and entry["source"] for entry in recorded.values())


def test_every_parameter_is_used():
    source = "".join(path.read_text("utf-8") for path in Path(parameters.__file__).parents[1].rglob("*.py"))
    names = [name for name in vars(parameters) if name.isupper() and name[0] != "_"]
    assert [name for name in names if f"parameters.{name}" not in source] == []
