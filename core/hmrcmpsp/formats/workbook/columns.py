"""The columns of each table, with their line of help and the other names that are understood."""

from hmrcmpsp.formats.draft import Field
from hmrcmpsp.formats.kinds import AMOUNT, ANSWER, CHANGES, FRACTION, ID, IDS, LINKS, TEXT, WORD
from hmrcmpsp.formats.settings import YES_OR_NO
from hmrcmpsp.formats.values import id_cell

TOTALS = ("total", "totals", "sum", "subtotal", "grandtotal")
"""A row that starts so is a spreadsheet's sum, unless the word stands in quotes."""

SETTING_COLUMNS = (
    Field("setting", WORD, "What is set.", ("key", "name", "parameter")),
    Field("value", TEXT, "Leave empty what does not apply."),
    Field("help", TEXT, "What it means."),
)
COMPONENT_COLUMNS = (
    Field("id", ID, "A short, unique name.", ("component", "component id")),
    Field("name", TEXT, "Optional: the name in reports.", ("component name",)),
    Field("reliability", FRACTION, "Chance that it works now: 0.85 or 85%."),
    Field(
        "critical", FRACTION, "Optional: below this, all its tasks are mandatory.", ("critical reliability",)
    ),
    Field("shape", AMOUNT, "Ageing: Weibull shape.", ("weibull shape",), at=("weibull", "shape")),
    Field("scale", AMOUNT, "Ageing: Weibull scale.", ("weibull scale",), at=("weibull", "scale")),
    Field(
        "age", AMOUNT, "Ageing: age now, in the unit of the scale.", ("weibull age",), at=("weibull", "age")
    ),
)
SYSTEM_COLUMNS = (
    Field("block", ID, "A component's id, or your name for a group. No rows: all in series.", ("id",)),
    Field("parent", ID, "The group that it belongs to. Empty for the whole system."),
    Field(
        "kind",
        WORD,
        "How a group works. Empty for a component.",
        ("type",),
        choices=("series", "parallel", "k-of-n", "network", "component"),
    ),
    Field("k", AMOUNT, "For k-of-n: how many must work."),
    Field("from", ID, "For a link in a network: a component, or in."),
    Field("to", IDS, "For a link in a network: components, or out."),
    Field("name", TEXT, "Optional: a group's name in reports, if another."),
)
RESOURCE_COLUMNS = (
    Field("id", ID, "A short, unique name. Give it a column in tasks.", ("resource", "resource id")),
    Field("name", TEXT, "Optional: the name in reports.", ("resource name",)),
    Field("capacity", AMOUNT, "How many there are."),
    Field("renewable", ANSWER, "No for a stock that is used up. Empty: yes.", choices=YES_OR_NO),
    Field("changes", CHANGES, "Optional: capacity from a time on, such as 2 from 8; 5 from 16."),
    Field("repeat", AMOUNT, "Optional: the changes start over after this long."),
)
TASK_COLUMNS = (
    Field("id", ID, "A short, unique name. One row for each mode.", ("task", "task id")),
    Field("name", TEXT, "Optional: the name in reports.", ("task name",)),
    Field("component", ID, "Optional: the component that it improves.", ("component id",)),
    Field("mandatory", ANSWER, "Empty: no with a component, yes without.", choices=YES_OR_NO),
    Field(
        "after", LINKS, "Tasks that must finish first: a, b. With type and lag: a SS+2.", ("predecessors",)
    ),
    Field("prefer_after", LINKS, "Like after, but kept only where it costs nothing."),
)
MODE_COLUMNS = (
    Field("mode", ID, "Optional: this way of doing the task.", ("mode id",), at=("id",)),
    Field("mode_name", TEXT, "Optional: the mode's name in reports.", at=("name",)),
    Field("duration", AMOUNT, "Working time, in one unit throughout."),
    Field("cost", AMOUNT, "In one currency throughout."),
    Field("gain", FRACTION, "What it adds to the component's reliability.", ("reliability gain",)),
)
AGE_FACTOR = Field("age_factor", FRACTION, "Ageing: share of the age that is left; 0 is as new.")
RULE_COLUMNS = (
    Field("release", AMOUNT, "Optional: earliest start.", ("earliest start",)),
    Field("due", AMOUNT, "Optional: latest finish.", ("latest finish",)),
    Field("requires", IDS, "Optional: tasks that must be done if this one is."),
    Field("excludes", IDS, "Optional: tasks that cannot be done if this one is."),
    Field("pin_mode", ID, "Optional: do it, in this mode.", at=("pin", "mode")),
    Field("pin_start", AMOUNT, "Optional: do it, at this time.", at=("pin", "start")),
)
SHEETS = {
    "settings": SETTING_COLUMNS,
    "components": COMPONENT_COLUMNS,
    "system": SYSTEM_COLUMNS,
    "resources": RESOURCE_COLUMNS,
    "tasks": (*TASK_COLUMNS, *MODE_COLUMNS, AGE_FACTOR, *RULE_COLUMNS),
}


def uses_column(resource: str) -> Field:
    return Field(f"uses {id_cell(resource)}", AMOUNT, "How much of it the mode needs.", at=("uses", resource))
