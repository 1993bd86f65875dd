"""Hypothesis strategies for valid plans with awkward names and times, for round trips."""

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from drake_executive.plan import Activity, Constraint, Plan
from drake_executive.times import MAX_TIME, UNITS

SEEDED = settings(
    max_examples=60,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

AWKWARD = [
    *("on", "no", "null", "~", "007", "1e3", "10:30", ".inf", "<<", "=", "a.end", "- x", "a: b"),
    *(
        "#",
        "é",
        "火星",
        "🚀",
        " a ",
        "a\nb",
        "a\r\nb",
        "\x1b[2J",
        "\x85",
        "\u2028",
        "\ufeff",
        "\x7f",
    ),
    *("'", '"', "\\ud83d", "*a", "{", "\x1a"),
]
_characters = st.characters(codec="ascii", min_codepoint=1)
texts = st.sampled_from(AWKWARD) | st.text(_characters, max_size=5)
names = texts.filter(str.strip)
_times = st.integers(0, 100).map(lambda n: n * 10**8) | st.integers(0, MAX_TIME)
_signed = _times | _times.map(lambda time: -time)


@st.composite
def plans(draw):
    options = st.lists(names, min_size=1, max_size=3, unique=True)
    choices = draw(st.dictionaries(names, options, max_size=3))
    events = draw(st.lists(names, min_size=1, max_size=5, unique=True))
    event = st.sampled_from(events)
    when = st.fixed_dictionaries({}, optional={c: st.sampled_from(o) for c, o in choices.items()})
    activities = []
    for name in draw(st.lists(names, max_size=3, unique=True)):
        if f"{name}.end" in events:
            continue
        low, high = sorted(draw(st.tuples(_times, _times)))
        uncertain = draw(st.booleans())
        activities.append(
            Activity(
                name,
                low,
                high if uncertain or draw(st.booleans()) else None,
                start=draw(event | st.just("")),
                when=draw(when),
                action=draw(names | st.just("")),
                parameters=draw(st.dictionaries(names, texts, max_size=2)),
                hold=draw(st.booleans()),
                uncertain=uncertain,
            )
        )
    constraints = []
    for _ in range(draw(st.integers(1, 4))):
        bounds = sorted(draw(st.tuples(_signed, _signed)))
        low, high = (draw(st.sampled_from([time, None])) for time in bounds)
        constraints.append(Constraint(draw(event), draw(event), low, high, draw(when), draw(texts)))
    parts = (draw(texts), draw(st.sampled_from(list(UNITS))), draw(st.none() | event), choices)
    plan = Plan(*parts, activities, constraints)
    if draw(st.booleans()):
        return plan
    listed = draw(st.permutations(list(dict.fromkeys([*events, *plan.events]))))
    return Plan(*parts, activities, constraints, listed)
