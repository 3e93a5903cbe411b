"""The names that rigs store in a .blend file. They are part of the file format, and never change."""

# The roles of the two empties of a rig. The joint empty of a slider has the role "HINGE" too.
JOINT_ROLE = "HINGE"
MOUNT_ROLE = "MOUNT"

# All names below are those of custom properties. `CREASE_STEP` in `scene/callbacks.py` is one more.

# On an object whose drivers would race: the property that they wait for, and the name of the variables that read it.
BARRIER = "arbitrary_axis_barrier"

# Copies of a joint's limits, for its drivers to read. They are single numbers and not a pair, because Blender does not
# update a driver's path that ends in an index when a bone is renamed.
LIMIT_MIN = "arbitrary_axis_min"
LIMIT_MAX = "arbitrary_axis_max"
# This is 1 while a hinge's limits, or a slider's minimum, are switched on.
LIMITS_ENABLED = "arbitrary_axis_limited"
# This is 1 while a slider's maximum is switched on.
SLIDER_MAX_ENABLED = "arbitrary_axis_capped"
# A copy of the joint's value, while that has a driver.
DRIVEN_VALUE = "arbitrary_axis_driven_angle"

# On a leader: its value within its limits, and the whole turns that are left out of that value.
OUTPUT = "arbitrary_axis_output"
OUTPUT_TURNS = "arbitrary_axis_turns"

# On the follower of a link: how far it moves for each unit of its leader's value. Users edit this.
RATIO = "Ratio"
# On the follower of a pin: intermediate results of its formula, by the names that they have in the formula.
PIN_TERMS = {"u": "arbitrary_axis_root_u", "v": "arbitrary_axis_root_v"}
# On a pinned hinge that goes all the way round: the whole turns that its angle leaves out, as its leader's output does.
OMITTED_TURNS = "arbitrary_axis_dropped_turns"

# On the armature of a net: the Fold slider, and the switch that folds the creases step by step. Users edit these.
FOLD = "Fold"
FOLD_IN_ORDER = "Fold in Order"
FOLD_PATHS = (f'["{FOLD}"]', f'["{FOLD_IN_ORDER}"]')
# On a crease: its angle when the file was last saved. It stands in when an exporter resets the bone without the add-on.
SAVED_ANGLE = "arbitrary_axis_kept_angle"
