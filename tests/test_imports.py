"""`make check` holds packages to their order. This holds the modules within them to one too."""

import grimp
import networkx as nx


def test_no_imports_form_a_circle_even_late_or_for_types():
    imports = grimp.build_graph("sgram", cache_dir=None)
    graph = nx.DiGraph(
        (module, imported)
        # The package's own file names the public API, and imports none of it until it is used.
        for module in imports.modules - {"sgram"}
        for imported in imports.find_modules_directly_imported_by(module)
    )
    assert len(graph) > 200
    assert [sorted(c) for c in nx.strongly_connected_components(graph) if len(c) > 1] == []
