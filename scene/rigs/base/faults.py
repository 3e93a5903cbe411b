"""The ways in which ordinary editing can break a rig."""

from enum import Enum


class Fault(Enum):
    """What is wrong with a rig. Each value is a message that is short enough for the sidebar."""

    MOUNT_LOST = "The hinge has lost its mount"
    AXIS_WIPED = "Apply has wiped the hinge's axis"
    OFF_MOUNT = "The hinge is off its mount"
    UNEVEN_SCALE = "Uneven scale warps the hinge"
    JOINT_DELETED = "Its hinge was deleted"
    PARENT_DELETED = "The hinge's parent was deleted"
    BONE_OFF_AXIS = "The bone is off its axis"
    LEADER_DELETED = "What it followed was deleted"

    @property
    def message(self) -> str:
        """Return the words that the user reads."""
        return self.value
