import bpy
import pytest
from scenes import END, START, set_axis


@pytest.fixture(scope="session", autouse=True)
def add_on(request):
    import arbitrary_axis

    if request.config.getoption("--zip"):
        yield arbitrary_axis
        return
    arbitrary_axis.register()
    yield arbitrary_axis
    arbitrary_axis.unregister()


@pytest.fixture(autouse=True)
def settings(add_on):
    """A fresh file with a tilted axis off the origin."""
    bpy.ops.wm.read_homefile(use_empty=True)
    return set_axis(START, END)


@pytest.fixture
def tools():
    return bpy.context.scene.tool_settings


@pytest.fixture
def reports(capfd):
    """A function that gives what operators have reported since it was last called."""
    import ctypes

    def read():
        # Blender prints through the C library's own buffer.
        if hasattr(ctypes, "windll"):
            ctypes.cdll.ucrtbase.fflush(None)
        else:
            ctypes.CDLL(None).fflush(None)
        return "".join(capfd.readouterr())

    return read


@pytest.fixture
def reopen(tmp_path):
    def run():
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))

    return run


@pytest.fixture
def no_cycles(capfd):
    """Blender only prints that its dependencies run in a circle, and then lags by a frame."""
    yield
    assert "cycle" not in "".join(capfd.readouterr())
