import bpy
import pytest
from console import Console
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
def capfd(capfd):
    """Replace pytest's fixture, so that no test can read output away before `no_cycles` has seen it."""
    return Console(capfd)


@pytest.fixture
def reports(capfd):
    """A function that gives what operators have reported since it was last called."""
    return lambda: "".join(capfd.readouterr())


@pytest.fixture
def reopen(tmp_path):
    def run():
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))

    return run


@pytest.fixture
def no_cycles(capfd):
    """Fail the test if Blender finds a dependency cycle at any time during it."""
    yield
    capfd.assert_no_cycles()
