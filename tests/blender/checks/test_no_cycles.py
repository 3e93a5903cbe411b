"""The check behind the `no_cycles` fixture sees a real dependency cycle, whatever the test has read."""

import bpy
import pytest


def follow(owner, target):
    owner.constraints.new("COPY_LOCATION").target = target


@pytest.mark.parametrize("before", ["nothing", "an update", "reading capfd", "reading reports"])
def test_a_cycle_fails(settings, capfd, reports, before):
    follow(settings.start, settings.end)
    follow(settings.end, settings.start)
    if before != "nothing":
        bpy.context.view_layer.update()
        # With the cycle gone, Blender does not print it a second time.
        settings.end.constraints.clear()
    if before == "reading capfd":
        assert "cycle" in "".join(capfd.readouterr())
    elif before == "reading reports":
        assert "cycle" in reports()
    with pytest.raises(AssertionError, match="Dependency cycle detected"):
        capfd.assert_no_cycles()


def test_a_chain_passes(settings, no_cycles):
    follow(settings.start, settings.end)
