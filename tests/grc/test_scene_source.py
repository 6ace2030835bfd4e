"""The Scene Source in GRC's editor."""

import pytest
from companion import edit, empty, errors, place


@pytest.mark.parametrize(
    ("fields", "sentence"),
    [
        ({"geometry": "circle:0.12", "emitters": "[dict(bearing_deg=3)]"}, None),
        ({"geometry": "ring"}, "line:SPACING"),
        ({"floor_slope_db": "99"}, "Floor Slope must be from -40 to 40, not 99."),
        ({"emitters": "[dict(snr=3)]"}, "An emitter has no option 'snr'"),
    ],
)
def test_the_editor_shows_what_the_simulator_would_refuse(fields, sentence):
    graph = empty()
    place(graph, "csl_settings", "settings", antennas="5", center="868e6")
    source = place(graph, "csl_scene_source", "source")
    edit(source, **fields)
    assert [sentence in each for each in errors(source)] == [True] * (sentence is not None)
