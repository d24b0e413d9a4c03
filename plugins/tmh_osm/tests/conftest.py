import pytest


@pytest.fixture
def street(tmp_path):
    """Writes way 9 through nodes 1 to 5, which run north, 111.195 m apart, with the tags given."""

    def write(tags, node_3=None, nodes=(1, 2, 3, 4, 5), refs=(1, 2, 3, 4, 5)):
        def elements(pairs):
            return "".join('<tag k="{}" v="{}"/>'.format(*pair.split("=")) for pair in pairs.split(","))

        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
        for node in nodes:
            inside = elements(node_3) if node == 3 and node_3 else ""
            lines.append(f'<node id="{node}" lat="50.00{abs(node)}" lon="-8.5">{inside}</node>')
        lines += ['<way id="9">', *(f'<nd ref="{ref}"/>' for ref in refs), elements(tags), "</way>", "</osm>"]
        (tmp_path / "street.osm").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / "street.osm"

    return write
