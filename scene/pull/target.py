"""Decides what moves when the user pulls at a point, and which joints it may move by.

A joint comes from the first of these that applies: the part's rig, an earlier pull, or a search of the shapes.

A part is an object, or a loose piece of a mesh in Edit Mode. The search sees the geometry around the part as a list of
*pieces*. A *row* is an index into that list, and the *source* of a piece leads back to its object. The *stroke* is the
first movement of the drag, which chooses among the joints that were found.
The part under the pointer may be only a *fitting*, such as a handle or a pane. Then the search is for the joints of its
*host*, the door or drawer that it is fixed to.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from bpy.types import Context

from ...core import Axis
from ...core.arrays import norm
from ...core.axis import radial_vectors
from ...core.joints import Candidate, Findings, Stroke, Surroundings, rank_by_stroke
from ...core.joints.fittings import host_joints_if_fitting, moves_by_itself, possible_hosts
from ...core.joints.neighbourhood import Neighbourhood
from ...core.joints.ranking import rank_joints
from ...core.joints.search import build_neighbourhood, has_area, part_samples_world
from ...core.refusal import Text
from ...core.steps import Steps, run_to_end, scale_progress
from ..axis.from_neighbours import reason_of
from ..axis.surroundings import PieceSource
from ..blocks.arrays import floats
from ..rigs import Joint, PointPath, joint_at
from .objects import ObjectParts
from .parts import Hit, Parts
from .pieces import PieceParts

# The distance by which float32 rounding may separate two copies of one axis, as a share of its length.
_COLLINEAR_TOLERANCE = 1e-3


class JointOption(NamedTuple):
    """One joint that a pull may use, with the parts that it moves."""

    parts: list[Any]  # the main part first
    candidate: Candidate
    reason: Text  # completes "Axis set on …"
    joint: Joint | None = None  # the rig, if the parts already have one
    # The path of the grabbed point, if it is not on `parts` but on a part that they drive, such as a connecting rod.
    point_path: PointPath | None = None


@dataclass
class PullTarget:
    """What a pull at one point would move, and what is known about its joints before there is a stroke."""

    parts: list[Any]  # the parts to highlight, the main part first
    known_option: JointOption | None = None  # from a rig or an earlier pull
    findings: Findings | None = None  # from a search of the shapes
    sources: list[PieceSource] = field(default_factory=list)  # of the pieces that `findings` refers to by row
    # A fitting may also move by itself, as a dial on a door does. That is never the first option, so it is
    # computed only on demand.
    fitting_options: Callable[[], list[JointOption]] = list

    @property
    def joint(self) -> Joint | None:
        """The rig that moves the target, or None if it has no rig."""
        return self.known_option.joint if self.known_option else None

    def options(self, stroke: Stroke, *, with_alternatives: bool) -> list[JointOption]:
        """Return the option that the stroke most likely means, followed by all others if `with_alternatives` is set."""
        searched = []
        if self.findings:
            for candidate in rank_by_stroke(self.findings.candidates, self.findings.part_samples, stroke):
                searched.append(JointOption(self.parts, candidate, reason_of(candidate, self.sources)))
        preferred = searched[:1]
        if self.known_option:
            preferred.insert(0, self.known_option)
        if not with_alternatives:
            return preferred[:1]
        return [*preferred, *self.fitting_options(), *searched[1:]]


def parts_in(context: Context) -> Parts:
    """Return the parts that can be pulled in the current mode."""
    if context.mode == "OBJECT":
        return ObjectParts(context)
    return PieceParts(context)


def find_target(context: Context, parts: Parts, hit: Hit, *, with_alternatives: bool = False) -> Steps[PullTarget]:
    """Return what a pull at the hit moves. Raise a `Refusal` if the part has nothing to be hinged on.

    With `with_alternatives`, the shapes are searched even if a joint is remembered. A rig never has alternatives.
    """
    rigged = _rigged_target(context, hit)
    if rigged:
        return rigged
    remembered = parts.remembered_joint(context, hit.part)
    if remembered is None:
        return (yield from _search(context, parts, hit.part))
    option = JointOption(remembered.parts, remembered.candidate, Text(remembered.candidate.reason))
    if not with_alternatives:
        return PullTarget(remembered.parts, option)
    target = yield from _search(context, parts, remembered.parts[0])
    return replace(target, known_option=option)


def _rigged_target(context: Context, hit: Hit) -> PullTarget | None:
    """Return the target for a point that a rig moves, or None if no rig moves it."""
    if context.mode != "OBJECT":
        return None
    joint = joint_at(context, hit.part, hit.point)
    if not joint:
        return None
    point_path = PointPath.of(joint, hit.point)
    if point_path:
        # The point is on a follower whose axis moves too, so the pull drives the joint that leads the mechanism.
        joint = point_path.free_joint
    children = [obj for obj in joint.child_objects if obj.visible_get()]
    largest_first = sorted(children, key=lambda obj: -obj.dimensions.length)
    moving = largest_first or [hit.part]
    candidate = Candidate(joint.axis(), reason="", is_slide=joint.is_slider)
    reason = Text('the line of "{name}"', name=joint.name)
    return PullTarget(moving, JointOption(moving, candidate, reason, joint, point_path))


class _PartAnalysis:
    """The joints of the part under the pointer. They take long and may not be needed, so they are found on demand."""

    def __init__(self, surroundings: Surroundings) -> None:
        self._surroundings = surroundings
        self._result: tuple[Neighbourhood, Findings] | None = None

    def result(self) -> Steps[tuple[Neighbourhood, Findings]]:
        """Return the part's neighbourhood and its joints. Only the first call searches."""
        if self._result is None:
            neighbourhood, attached_rows = yield from scale_progress(build_neighbourhood(self._surroundings), 0, 0.3)
            candidates = yield from scale_progress(rank_joints(neighbourhood, self._surroundings.pivot), 0.3, 1)
            findings = Findings(candidates, attached_rows, part_samples_world(neighbourhood))
            self._result = (neighbourhood, findings)
        return self._result


def _search(context: Context, parts: Parts, part: Any) -> Steps[PullTarget]:
    """Search the shapes for the joints of the part's host if the part is a fitting, and otherwise for the part's."""
    surroundings, sources = parts.surroundings(context, part)
    # `pivot` is the axis that the user has put the origin on, if any.
    if not (surroundings.pieces or surroundings.pivot) or not has_area(surroundings.part):
        raise parts.isolated_refusal(part)
    analysis = _PartAnalysis(surroundings)

    def fitting_options() -> list[JointOption]:
        """Return the fitting's best joint if it slides or spins by itself."""
        _, findings = run_to_end(analysis.result())
        if not moves_by_itself(findings):
            return []
        best = findings.candidates[0]
        moving = _target_from(parts, part, findings, sources).parts
        return [JointOption(moving, best, reason_of(best, sources))]

    for row in possible_hosts(surroundings):
        host = parts.part_of(sources[row])
        # Esc can stop the search between two hosts.
        yield 0.0
        if host is None:
            continue
        host_surroundings, host_sources = parts.surroundings(context, host)
        # A part whose origin the user has put on an axis turns about that, and is no fitting. The exception is a
        # handle whose origin was set together with its door's: it still moves the door.
        if surroundings.pivot and not _are_collinear(surroundings.pivot, host_surroundings.pivot):
            continue
        part_row = _row_of(parts, part, host_sources)
        host_findings = yield from host_joints_if_fitting(
            host_surroundings, surroundings.part, part_row, analysis.result
        )
        if host_findings is not None:
            target = _target_from(parts, host, host_findings, host_sources)
            return replace(target, fitting_options=fitting_options)

    neighbourhood, findings = yield from analysis.result()
    if not (neighbourhood.has_neighbours or surroundings.pivot) or not findings.candidates:
        raise parts.isolated_refusal(part)
    return _target_from(parts, part, findings, sources)


def _target_from(parts: Parts, main_part: Any, findings: Findings, sources: list[PieceSource]) -> PullTarget:
    """Return a target of the main part and of those attached pieces that can be moved in this mode."""
    attached = [parts.part_of(sources[row]) for row in findings.attached_rows]
    movable = [part for part in attached if part is not None]
    return PullTarget([main_part, *movable], findings=findings, sources=sources)


def _row_of(parts: Parts, part: Any, sources: list[PieceSource]) -> int | None:
    """Return the row of the part among the sources, or None if it is not among them."""
    for row, source in enumerate(sources):
        if parts.part_of(source) == part:
            return row
    return None


def _are_collinear(axis: Axis, other: Axis | None) -> bool:
    """Return whether there is another axis, and both of its ends lie on the line of the first."""
    if other is None:
        return False
    distances = norm(radial_vectors(axis, floats((other.start, other.end))))
    return bool(distances.max() < _COLLINEAR_TOLERANCE * other.length)
