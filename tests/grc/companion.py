"""GRC's editor without its window."""

import functools
from pathlib import Path

from gnuradio import gr
from gnuradio.grc.core.platform import Platform

ROOT = Path(__file__).resolve().parents[2]


@functools.cache
def platform():
    version = (gr.major_version(), gr.api_version(), gr.minor_version())
    made = Platform(name="test", prefs=gr.prefs(), version=gr.version(), version_parts=version)
    made.build_library()
    return made


def update(graph):
    """What the editor does after each change."""
    graph.rewrite()
    graph.validate()
    return graph


def opened(path):
    return update(platform().make_flow_graph(str(path)))


def reopened(graph):
    again = platform().make_flow_graph()
    again.import_data(graph.export_data())
    return update(again)


def empty(generate="no_gui"):
    graph = platform().make_flow_graph()
    edit(graph.options_block, id="made", generate_options=generate, run_options="run")
    place(graph, "variable", "samp_rate", value="1e6")
    return graph


def place(graph, key, name, **fields):
    block = graph.new_block(key)
    edit(block, id=name, **fields)
    return block


def edit(block, **fields):
    for key, value in fields.items():
        block.params[key].set_value(value)
    update(block.parent)


def errors(block):
    """The block's own messages and its fields', without those about wires."""
    return [text for element, text in block.iter_error_messages() if not element.is_port]


def program(graph, folder, check=True):
    """Generate the flowgraph, and return its file."""
    assert not check or graph.is_valid(), graph.get_error_messages()
    generator = platform().Generator(graph, str(folder))
    generator.write()
    return generator.file_path
