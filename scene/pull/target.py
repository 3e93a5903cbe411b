"""What a pull takes hold of, and the joints that it may move by."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from bpy.types import Context

from ...core import Axis
from ...core.arrays import norm
from ...core.axis import radial_vectors
from ...core.joints import Candidate, Findings, Stroke, rank_by_stroke
from ...core.joints.fittings import holders, moves_by_itself, of_the_holder
from ...core.joints.neighbourhood import Neighbourhood
from ...core.joints.ranking import has_area, neighbourhood_of, outline_of, ranked_joints
from ...core.refusal import Text
from ...core.steps import Steps, run_to_end, scale_progress
from ..axis.from_neighbours import reason_of
from ..axis.surroundings import PieceSource
from ..blocks.arrays import floats
from ..rigs import Joint, PointPath, joint_at
from .objects import Objects
from .parts import Hit, Parts
from .pieces import Pieces

# The share of an axis's length by which float32 may part two copies of it.
_SAME_LINE = 1e-3


class JointOption(NamedTuple):
    """One way for something to move."""

    parts: list[Any]  # the main one first
    candidate: Candidate
    reason: Text
    hinge: Joint | None = None  # the rig that it has already
    track: PointPath | None = None  # of the point that is held, if it rides on another part than those


@dataclass
class PullTarget:
    parts: list[Any]  # which light up
    known: JointOption | None = None  # by its rig, or from an earlier pull
    findings: Findings | None = None
    sources: list[PieceSource] = field(default_factory=list)
    # A dial on a door may turn by itself too. That is never the first way, so it is worked out only when asked for.
    of_the_fitting: Callable[[], list[JointOption]] = list

    def options(self, stroke: Stroke, *, with_alternatives: bool) -> list[JointOption]:
        """The likeliest, and `with_alternatives` all the rest after it."""
        found = rank_by_stroke(self.findings.candidates, self.findings.part_samples, stroke) if self.findings else []
        ways = [JointOption(self.parts, one, reason_of(one, self.sources)) for one in found]
        first = [*filter(None, [self.known]), *ways[:1]]
        return [*first, *self.of_the_fitting(), *ways[1:]] if with_alternatives else first[:1]


def parts_in(context: Context) -> Parts:
    return Objects(context) if context.mode == "OBJECT" else Pieces(context)


def _known(context: Context, parts: Parts, hit: Hit) -> PullTarget | None:
    """Without any search, for a part that has a rig or has been pulled before."""
    if context.mode == "OBJECT" and (hinge := joint_at(context, hit.part, hit.point)):
        hinge = track.free if (track := PointPath.of(hinge, hit.point)) else hinge
        carried = [obj for obj in hinge.child_objects if obj.visible_get()]
        movers = sorted(carried, key=lambda obj: -obj.dimensions.length) or [hit.part]
        joint = Candidate(hinge.axis(), "", is_slide=hinge.is_slider)
        return PullTarget(
            movers, JointOption(movers, joint, Text('the line of "{name}"', name=hinge.owner.name), hinge, track)
        )
    if kept := parts.kept(context, hit.part):
        return PullTarget(kept[0], JointOption(*kept, Text(kept[1].reason)))
    return None


def _are_one_line(axis: Axis, other: Axis) -> bool:
    return bool(norm(radial_vectors(axis, floats((other.start, other.end)))).max() < _SAME_LINE * other.length)


def _searched(context: Context, parts: Parts, part: Any) -> Steps[PullTarget]:
    scene, sources = parts.around(context, part)
    worked_out: list[tuple[Neighbourhood, Findings]] = []

    def own() -> Steps[tuple[Neighbourhood, Findings]]:
        if not worked_out:
            joint, riding = yield from scale_progress(neighbourhood_of(scene), 0, 0.3)
            candidates = yield from scale_progress(ranked_joints(joint, scene.pivot), 0.3, 1)
            worked_out.append((joint, Findings(candidates, riding, outline_of(joint))))
        return worked_out[0]

    def grasp(main: Any, findings: Findings, sources: list[PieceSource]) -> PullTarget:
        riding = (parts.part_of(sources[row]) for row in findings.attached_rows)
        return PullTarget([main, *(one for one in riding if one is not None)], None, findings, sources)

    def by_itself() -> list[JointOption]:
        if not moves_by_itself(findings := run_to_end(own())[1]):
            return []
        best = findings.candidates[0]
        return [JointOption(grasp(part, findings, sources).parts, best, reason_of(best, sources))]

    if not ((scene.pieces or scene.pivot) and has_area(scene.part)):
        raise parts.alone(part)
    for holder in (parts.part_of(sources[row]) for row in holders(scene)):
        yield 0.0
        if holder is None:
            continue
        around, its_sources = parts.around(context, holder)
        row = next((row for row, source in enumerate(its_sources) if parts.part_of(source) == part), None)
        # A handle whose origin was set along with its door's still moves the door.
        if scene.pivot and not (around.pivot and _are_one_line(scene.pivot, around.pivot)):
            continue
        if findings := (yield from of_the_holder(around, scene.part, row, own)):
            return replace(grasp(holder, findings, its_sources), of_the_fitting=by_itself)
    joint, findings = yield from own()
    if not ((joint.has_neighbours or scene.pivot) and findings.candidates):
        raise parts.alone(part)
    return grasp(part, findings, sources)


def find_target(context: Context, parts: Parts, hit: Hit, *, with_alternatives: bool = False) -> Steps[PullTarget]:
    """`with_alternatives` searches also where a joint is known, unless that is a rig's."""
    grasp = _known(context, parts, hit)
    if grasp and grasp.known and (grasp.known.hinge or not with_alternatives):
        return grasp
    found = yield from _searched(context, parts, grasp.parts[0] if grasp else hit.part)
    return replace(found, known=grasp and grasp.known)
