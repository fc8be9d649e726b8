import shutil

import pytest

from environment.base.errors import InputError
from swarm.cluster import pack_scenario, unpack_scenario
from swarm.scenario import find_scenario, load_scenario


def test_a_scenario_travels_with_its_files_and_its_errors_name_the_originals(tmp_path):
    law = tmp_path / "own" / "law.py"
    law.parent.mkdir()
    law.write_text(text := "def step(sat, neighbours, memory, message, settings):\n    sat.drag = 1.0\n")
    scenario = load_scenario(find_scenario("benchmark"), {"formation.law": str(law), "seed": 5})
    parcel = pack_scenario(scenario)
    shutil.rmtree(law.parent)
    with pytest.raises(InputError) as raised, unpack_scenario(parcel) as arrived:
        copy = arrived.formation.law.model
        assert copy.read_text() == text
        assert arrived.model_dump(exclude={"formation"}) == scenario.model_dump(exclude={"formation"})
        raise arrived.source.error("seed", f"see {copy}.")
    assert str(raised.value) == str(scenario.source.error("seed", f"see {law}."))
    assert not copy.exists()
