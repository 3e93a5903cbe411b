"""Bakes the joints of one armature. Each bone keeps its one channel, so its keys can hold any speed."""

from collections.abc import Sequence

from bpy.types import Object

from ...blocks.checks import require_local
from ...transforms.keys import require_keyable, with_driver_sources
from ..base.names import FOLD, FOLD_PATHS
from ..bones.bone_joint import BoneJoint
from ..bones.releasing import release_bone, remove_unused_fold
from .clips import clips_of
from .keys import Channel, Keys, KeyTarget
from .recording import Recording, Recordings


class BoneBake:
    """The bake of some joints that belong to the same armature."""

    def __init__(self, joints: Sequence[BoneJoint]) -> None:
        self._joints = joints
        self._armature = joints[0].block
        require_local(self._armature)
        require_keyable(self._armature)
        self._bone_paths = tuple(joint.bone.path_from_id() for joint in joints)
        # The objects whose animation can move the joints. The armature itself comes first.
        self.sources: list[Object] = with_driver_sources([self._armature])
        self.clips = clips_of(self._armature, lambda path: path in FOLD_PATHS or path.startswith(self._bone_paths))
        for source in self.sources[1:]:
            self.clips += clips_of(source)

    def sample(self) -> list[float]:
        """Return the value that each bone shows on the present frame."""
        return [joint.unwrapped_value * joint.fold_factor for joint in self._joints]

    def _keys(self, recording: Recording, sampler: int) -> Keys:
        values = recording.samples[sampler][recording.is_frame]
        channels = [
            Channel(joint.bone, joint.type.channel, values[:, [column]], joint.index)
            for column, joint in enumerate(self._joints)
        ]
        return Keys(recording.times[recording.is_frame], channels)

    def _is_replaced(self, path: str) -> bool:
        return path.startswith(self._bone_paths) or (path in FOLD_PATHS and FOLD not in self._armature)

    def dismantle(self, recordings: Recordings, sampler: int) -> KeyTarget:
        """Make the joints plain bones, and return their keys. `sampler` is this bake's index among the samples."""
        for joint in self._joints:
            release_bone(joint, with_curves=False)
        remove_unused_fold(self._armature, with_curves=False)
        clips = {clip: self._keys(recordings[clip], sampler) for clip in self.clips}
        timeline = self._keys(recordings[None], sampler)
        animations = (source.animation_data for source in self.sources)
        original_action = next((animation.action for animation in animations if animation and animation.action), None)
        return KeyTarget(self._armature, self._is_replaced, timeline, clips, original_action)
