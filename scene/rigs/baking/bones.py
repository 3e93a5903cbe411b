"""Baking the hinges of one armature. Each bone keeps its one channel, so any speed is kept."""

from collections.abc import Mapping, Sequence

from bpy.types import Object

from ...blocks.checks import require_local
from ...transforms.keys import require_keyable, with_driver_sources
from ..bones.bone_joint import BoneJoint
from ..bones.releasing import FOLD_PATHS, drop_unused_fold, release
from ..derived.clamp import FOLD, fold_share
from .clips import Clip, clips_of
from .recording import Take
from .writing import Channel, Keys, Target


class BoneBake:
    def __init__(self, hinges: Sequence[BoneJoint]) -> None:
        self._hinges, self._armature = hinges, hinges[0].armature
        require_local(self._armature)
        require_keyable(self._armature)
        self._prefixes = tuple(one.owner.path_from_id() + after for one in hinges for after in ".[")
        self.sources: list[Object] = with_driver_sources([self._armature])
        self.clips = clips_of(self._armature, lambda path: path in FOLD_PATHS or path.startswith(self._prefixes))
        self.clips += [clip for leader in self.sources[1:] for clip in clips_of(leader, bool)]

    def read(self) -> list[float]:
        return [one.unwrapped * fold_share(one.owner) for one in self._hinges]

    def _keys(self, take: Take, reader: int) -> Keys:
        values = take.samples[reader][take.is_frame]
        channels = [Channel(one.owner, one.channel, values[:, [k]], one.index) for k, one in enumerate(self._hinges)]
        return Keys(take.times[take.is_frame], channels)

    def take_down(self, takes: Mapping[Clip | None, Take], reader: int) -> Target:
        for hinge in self._hinges:
            release(hinge.owner, with_curves=False)
        drop_unused_fold(self._armature, with_curves=False)

        def replaces(path: str) -> bool:
            return path.startswith(self._prefixes) or (path in FOLD_PATHS and FOLD not in self._armature)

        clips = {clip: self._keys(takes[clip], reader) for clip in self.clips}
        return Target(self._armature, replaces, self._keys(takes[None], reader), clips)
