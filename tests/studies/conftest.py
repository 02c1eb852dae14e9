import copy
import tomllib

import pytest
from oracles import ROOT

STORED = tomllib.loads((ROOT / "tests" / "stored" / "study_format_1.toml").read_text("utf-8"))


@pytest.fixture
def site():
    """Solvents at a well, with nothing uncertain."""
    study = copy.deepcopy(STORED)
    study["solutes"]["TCE"]["kd"] = "0.3 L/kg"
    return study


@pytest.fixture
def field():
    """A tracer that is sprayed on a soil."""
    return {
        "format": 1,
        "water": {"drainage": "300 mm/yr", "dispersivity": "5 cm"},
        "soil": {"porosity": 0.3, "bulk_density": "1.5 g/cm^3"},
        "solutes": {"P": {"kd": "0.2 L/kg", "limit": "1 ug/L"}},
        "source": {"dose": "1 kg/ha", "on": "30 d"},
        "wells": {"roots": {"depth": "1 m"}},
        "report": {"until": "12 yr"},
    }
