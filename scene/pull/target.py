"""Decides what moves when the user pulls at a point, and which joints it may move by.

The joint comes from the first of these that applies: the part's rig, an earlier pull, or a search of the shapes. The
*stroke* is the first movement of the drag, which chooses among the joints that a search has found.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from bpy.types import Context

from ...core.joints import Candidate, Findings, Stroke, rank_by_stroke
from ...core.refusal import Refusal, Text
from ...core.steps import Steps, run_to_end, scale_progress
from ..axis.surroundings import PartInScene
from ..parts.local_model import LocalModel
from ..parts.table import Portion
from ..rigs import Joint, PointPath, joint_at
from .choice import PartChoice
from .objects import ObjectParts
from .parts import Parts
from .pieces import PieceParts
from .pointing import Hit

# The share of the progress that the analysis of the model takes.
_ANALYSIS_PROGRESS = 0.3


class JointOption(NamedTuple):
    """One joint that a pull may use, with what it moves."""

    portions: list[Portion]  # the main one first
    candidate: Candidate
    reason: Text  # completes "Axis set on …"
    joint: Joint | None = None  # the rig, if the part already has one
    # The path of the grabbed point, if it is not on `portions` but on a part that they drive, such as a connecting rod.
    point_path: PointPath | None = None


@dataclass
class PullTarget:
    """What a pull at one point would move, and what is known about its joints before there is a stroke."""

    portions: list[Portion]  # to highlight, the main one first
    known_option: JointOption | None = None  # from a rig or an earlier pull
    search: tuple[PartInScene, Findings] | None = None
    # A detail of the part may also move by itself, as a dial on a door does. That is never the first option, so it is
    # computed only on demand.
    detail_options: Callable[[], list[JointOption]] = list

    @property
    def joint(self) -> Joint | None:
        """The rig that moves the target, or None if it has no rig."""
        return self.known_option.joint if self.known_option else None

    def options(self, stroke: Stroke, *, with_alternatives: bool) -> list[JointOption]:
        """Return the option that the stroke most likely means, followed by all others if `with_alternatives` is set."""
        searched = []
        if self.search:
            in_scene, findings = self.search
            for candidate in rank_by_stroke(findings.candidates, findings.part_samples, stroke):
                searched.append(JointOption(self.portions, candidate, in_scene.reason_of(candidate)))
        preferred = searched[:1]
        if self.known_option:
            preferred.insert(0, self.known_option)
        if not with_alternatives:
            return preferred[:1]
        return [*preferred, *self.detail_options(), *searched[1:]]


def parts_in(context: Context, *, may_separate: bool) -> Parts:
    """Return the parts that can be pulled in the current mode."""
    if context.mode == "OBJECT":
        return ObjectParts(context, may_separate=may_separate)
    return PieceParts(context)


def find_target(context: Context, parts: Parts, hit: Hit, *, with_alternatives: bool = False) -> Steps[PullTarget]:
    """Return what a pull at the hit moves. Raise a `Refusal` if that cannot be moved, or has nothing to be hinged on.

    With `with_alternatives`, the shapes are searched even if a joint is remembered. A rig never has alternatives.
    """
    rigged = _rigged_target(context, hit)
    if rigged:
        return rigged
    local = parts.model_around(context, hit)
    remembered = parts.remembered_joint(context, hit)
    choice = PartChoice(parts, local, hit)
    yield from scale_progress(choice.decide(remembered), 0, _ANALYSIS_PROGRESS)
    target = PullTarget(choice.portions)
    if choice.remembered:
        candidate = choice.remembered.candidate
        target.known_option = JointOption(choice.portions, candidate, Text(candidate.reason))
        if not with_alternatives:
            return target

    in_scene, findings = yield from scale_progress(parts.search(local, choice.part), _ANALYSIS_PROGRESS, 1)
    if not findings.candidates or not (findings.has_neighbours or in_scene.surroundings.pivot):
        raise parts.isolated_refusal(hit)
    target.search = in_scene, findings
    target.detail_options = partial(_detail_options, parts, local, choice)
    return target


def _rigged_target(context: Context, hit: Hit) -> PullTarget | None:
    """Return the target for a point that a rig moves, or None if no rig moves it."""
    if context.mode != "OBJECT":
        return None
    joint = joint_at(context, hit.owner, hit.point)
    if not joint:
        return None
    point_path = PointPath.of(joint, hit.point)
    if point_path:
        # The point is on a follower whose axis moves too, so the pull drives the joint that leads the mechanism.
        joint = point_path.free_joint
    children = [obj for obj in joint.child_objects if obj.visible_get()]
    largest_first = sorted(children, key=lambda obj: -obj.dimensions.length)
    moving = [Portion(obj) for obj in largest_first or [hit.owner]]
    candidate = Candidate(joint.axis(), reason="", is_slide=joint.is_slider)
    reason = Text('the line of "{name}"', name=joint.name)
    return PullTarget(moving, JointOption(moving, candidate, reason, joint, point_path))


def _detail_options(parts: Parts, local: LocalModel, choice: PartChoice) -> list[JointOption]:
    """Return the best joint of the likeliest smaller part at the hit, if that slides or spins by itself."""
    detail = choice.detail()
    if detail is None:
        return []
    part, portions = detail
    try:
        in_scene, findings = run_to_end(parts.search(local, part))
    except Refusal:
        return []
    if not findings.slides_or_spins:
        return []
    return [JointOption(portions, findings.candidates[0], in_scene.reason_of(findings.candidates[0]))]
