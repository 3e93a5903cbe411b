"""What Blender prints during a test."""

import ctypes
import sys

import bpy


def _flush():
    """Blender prints through the C library's own buffer."""
    if sys.platform == "win32":
        ctypes.cdll.ucrtbase.fflush(None)
    else:
        ctypes.CDLL(None).fflush(None)


class Console:
    """Reads like pytest's `capfd`, but flushes first and keeps all that it has read."""

    def __init__(self, capture):
        self._capture = capture
        self._transcript = ""
        # What is still in the buffer belongs to an earlier test.
        _flush()
        capture.readouterr()

    def readouterr(self):
        _flush()
        captured = self._capture.readouterr()
        self._transcript += captured.out + captured.err
        return captured

    def assert_no_cycles(self):
        """Blender only prints that its dependencies run in a circle, and then lags by a frame."""
        # It looks for cycles when it next evaluates the scene.
        bpy.context.view_layer.update()
        self.readouterr()
        assert "cycle" not in self._transcript, self._transcript
