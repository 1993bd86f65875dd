"""Every way in which planners print a plan, whole and damaged."""

import random
import re
import warnings

import pytest
from foreign_samples import SAMPLE_FILES, SECOND, read

from drake_executive.errors import InputError, PlanWarning
from drake_executive.formats import plan_from_data, plan_to_data
from drake_executive.formats.importers import planner_output
from drake_executive.formats.loading import load_text

pytestmark = pytest.mark.filterwarnings("error")
TIMED = "0: (move r1 dock) [8]\n8.5: (beep) [4]\n"
UNTIMED = "(move r1 dock)\n(beep)\n(move r1 dock)\n"
FOUND = "[t=0.1s, 9 KB] Solution found!\n[t=0.1s, 9 KB] Actual search time: 0.1s\n"
DOWNWARD = f"{FOUND}move r1 dock (1)\nbeep  (0)\nmove r1 dock (12)\nPlan length: 3 step(s).\n"
FF = "ff: found legal plan as follows\nstep 0: MOVE R1 DOCK\n 1: BEEP\n 2: MOVE R1 DOCK\n"
CALLS = "SequentialPlan:\n    move(r1, dock)\n    beep\n    move(r1, dock)\n"


def titles(text):
    return [activity.name for activity in read(text).activities]


@pytest.mark.parametrize(
    "text",
    [
        TIMED.replace("\n", " "),
        TIMED.replace(" ", "\n"),
        "0\n:\n(\nmove ; the action\nr1 dock\n)\n[\n8\n] 8.5\n:(beep)[4.]",
        "time 12\n0:(move r1 dock)[8]8.5:(beep)[4]",
        "0: (move r1 dock) [8] ; solution found\n8.5: (beep) [4]",
        "0: start (move r1 dock)\n8: END (MOVE R1 DOCK)\n\n8.5: start(beep) #1\n12.5: end(beep) #1",
        "TimeTriggeredPlan:\n    0.0: move(r1, dock) [8.0]\n    8.5: beep [4.0]",
        "status: SOLVED_SATISFICING\nengine: Tamer\nplan: TimeTriggeredPlan:\n"
        "    0.0: move(r1, dock) [8.0]\n    8.5: beep [4.0]\nmetrics: {'time': '0.1'}",
        "0.0: move(r1,dock) [8.0]\n8.5: beep() [4.0]",
        f"%time,field.data\n5000000000,{TIMED}\n6000000000,{TIMED}",
        f"1700000000000000000,{TIMED}",
        f"Number of literals: 3\n(G);;;; Solution Found\n{TIMED}",
        f"Plan computed:\n   Time: (ACTION) [action Duration; action Cost]\n{TIMED}\nActions: 2",
        f"Number of literals: 3\n;;;; Solution Found\n{TIMED}Resorting to best-first search\n(G)",
    ],
)
def test_timed_layouts_read_the_same(text):
    assert read(text) == read(TIMED)


@pytest.mark.parametrize(
    "text",
    [
        UNTIMED.replace("\n", ""),
        UNTIMED.replace("\n", "\n\n; next\n").upper(),
        f";;!domain: d\n{UNTIMED}",
        f"{UNTIMED}; cost = 3 (unit cost)\n{UNTIMED}; cost = 3 (unit cost)",
        f"Searching\nfor a while\nand longer\nand longer still\nPlan found\n{UNTIMED}Done",
        f"{DOWNWARD}Peak memory (12)\nSolution found.",
        FF,
        FF.partition("\n")[2],
        f"{FF} 3: REACH-GOAL\nplan cost: 3.0\n\ntime spent: 0.00 seconds\n  0.00 seconds total",
        CALLS,
        f"Tamer returned: {CALLS}",
    ],
)
def test_untimed_layouts_read_the_same(text):
    assert read(text) == read(UNTIMED)


def test_an_action_may_be_called_start():
    assert titles("TimeTriggeredPlan:\n  0.0: start(r1)\n  1.0: end(r1)") == ["start r1", "end r1"]


@pytest.mark.parametrize(("copies", "lengths"), [("1212", [5, 8]), ("1221", [9, 4]), ("", [5, 8])])
def test_equal_steps_that_overlap_are_paired_by_their_number(copies, lengths):
    lines = ["0: start (a)", "1: start (a)", "5: end (a)", "9: end (a)"]
    lines = [f"{line} #{copy}" for line, copy in zip(lines, copies, strict=False)] or lines
    assert [a.low / SECOND for a in read("\n".join(lines)).activities] == lengths


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("(Move Cart1 Dock)\n(move cart1 Shelf)", ["move cart1 Dock", "move cart1 Shelf"]),
        ("(goTo R1 roomA)\n(goTo R1 roomB)", ["goTo R1 roomA", "goTo R1 roomB"]),
        ("(MOVE R1)\n(charge R1)", ["move r1", "charge r1"]),
        ("(MOVE R1)\n(Move r2)", ["move r1", "move r2"]),
        ("(Dock r1 dock)", ["Dock r1 dock"]),
    ],
)
def test_a_name_with_two_spellings_is_one_name(text, names):
    assert titles(text) == names


@pytest.mark.parametrize(
    "text",
    [
        "ff: parsing domain file\nff: goal can be simplified to TRUE. The empty plan solves it",
        "ff: found legal plan as follows\n\nstep \n\ntime spent: 0.00 seconds",
        f"{FOUND}[t=0.1s, 9 KB] Plan length: 0 step(s).\nSolution found.",
        "; cost = 0 (unit cost)",
        "SequentialPlan:",
        "status: SOLVED_SATISFICING\nengine: Tamer\nplan: TimeTriggeredPlan:\n",
        "Problem Solved\n\nFound Plan:\n\nPlan-Length:0",
        "Number of literals: 1\n(G)\n; Plan found with metric 0.000\n; States evaluated so far: 1",
        f"{CALLS}SequentialPlan:\n",
    ],
)
def test_empty_plans(text):
    with pytest.warns(PlanWarning, match="empty plan"):
        assert titles(text) == []


@pytest.mark.parametrize(
    "text",
    [
        "ff: parsing domain file\nff: goal can be simplified to FALSE. No plan will solve it",
        "[t=0.1s, 9 KB] Actual search time: 0.1s\nSearch stopped without finding a solution.",
        "status: UNSOLVABLE_PROVEN\nengine: Tamer\nplan: None",
        "Domain parsed\nProblem unsolvable",
        "Number of literals: 3\n(move a b)\n;; Problem unsolvable!",
        "Initial heuristic = 4.000\n;;;; Solution Found\n; Time 0.02",
        ";;;; Solution Found\n; States evaluated: 46\n; Time 0.02",
        FOUND,
    ],
)
def test_a_failed_or_cut_off_search_is_no_empty_plan(text):
    with pytest.raises(InputError, match="holds no plan"):
        read(text)


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("0: start (a)\n1: (b)", "1: 'a' starts here, and never ends"),
        ("0: (b)\n1: end (a)", "2: 'a' ends here, but has not started"),
        ("0: start (a) [4]\n4: end (a)", "1: .*not of the form"),
        ("0: (b)\n1: begin (a)", "2: .*not of the form"),
        ("0: (b)\nstart (a)", "2: .*not of the form"),
        (TIMED + "13: stop r1", "3: .*not of the form"),
        (TIMED + "13: stop(r1) [1]", "3: .*not of the form"),
        (TIMED + "13: (stop) [1] 15: (go", "3: .*not of the form"),
        (TIMED + "13: (stop\nr1) [1] go", "4: .*not of the form"),
        (TIMED + "log 13: (stop r1)", "3: .*not of the form"),
        (TIMED + "noise\n(stop r1)", "4: .*has no start time"),
        ("Plan found: (stop r1)\n" + UNTIMED, "1: .*not of the form"),
        ("0: (a)\n0: -----waiting---- [soon]", "2: 'soon'"),
        ("(a)\n(b c\n(d)", "2: .*not of the form"),
        ("(a)\nb c)", "2: .*not of the form"),
        (FF.replace(" 1: BEEP\n", ""), "3: step 1 should come here"),
        (FF.replace("1:", "1"), "4: step 1 should come here"),
        (FF + " 3 BEEP", "5: .*not of the form 'number: ACTION"),
        (DOWNWARD.replace("beep  (0)\n", ""), "4: the planner counts 3 steps, but 2"),
        (CALLS.replace("beep", "beep r1"), r"3: .*not of the form 'action\(arguments"),
        (CALLS + "    move(r1 dock)", "5: .*not of the form"),
    ],
)
def test_a_damaged_step_is_refused_with_its_line(text, error):
    with pytest.raises(InputError, match=f"(?m)^sample:{error}"):
        read(text)


def test_a_log_that_stops_within_its_plan_gets_a_warning():
    with pytest.warns(PlanWarning, match="may be cut short"):
        read(DOWNWARD.partition("beep")[0])


def test_too_many_lines_are_refused(monkeypatch):
    monkeypatch.setattr(planner_output, "MAX_LINES", 5)
    with pytest.raises(InputError, match="more lines than the limit of 5"):
        read(TIMED * 3)


def outcome(text):
    """The number of activities, or None if the user is told of a doubt."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            plan = load_text(text)
        except InputError:
            return None
    assert plan_from_data(plan_to_data(plan)) == plan
    doubts = [w for w in caught if not re.search("rounding|empty plan", str(w.message))]
    return None if doubts else len(plan.activities)


PRINTED = {
    path.name: path.read_text()
    for path in sorted(SAMPLE_FILES.iterdir())
    if "cart1" in path.read_text().lower() and path.suffix != ".pddl"
}
JUNK = [*"()[]:,.-#0 \tx\n", "", "", "", "1e999", "é", "start ", "\x1b[0m", "\N{NO-BREAK SPACE}"]


@pytest.mark.parametrize("name", PRINTED)
def test_damage_to_a_step_never_loses_one_without_a_word(name):
    rng = random.Random(name)
    lines = PRINTED[name].split("\n")
    whole = outcome(PRINTED[name])
    steps = [index for index, line in enumerate(lines) if "cart1" in line.lower()]
    results = set()
    for _ in range(300):
        damaged = list(lines)
        for index in rng.sample(steps, rng.randint(1, 2)):
            at = rng.randrange(len(line := lines[index]))
            damaged[index] = line[:at] + rng.choice(JUNK) + line[at + rng.choice([0, 1, 1, 3]) :]
        count = outcome("\n".join(damaged))
        assert count is None or count >= whole, damaged
        results.add(count)
    assert {None, whole} <= results


def test_any_mixture_of_samples_gives_a_sound_plan_or_an_input_error():
    rng = random.Random(0)
    texts = [path.read_text() for path in sorted(SAMPLE_FILES.iterdir())]
    pieces = [piece for text in texts for piece in text.splitlines(keepends=True)] + JUNK * 5
    results = set()
    for _ in range(600):
        lines = rng.choice(texts).splitlines(keepends=True)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(lines) + 1)
            lines[at : at + rng.randint(0, 2)] = rng.sample(pieces, rng.randint(0, 2))
        results.add(outcome("".join(lines)))
    assert {None, 0, 2, 3, 4} <= results


@pytest.mark.parametrize(
    "piece",
    [" ", "\n", "(", "1", "[D:", "0:\n(a) ", "(a\n", "a ", ") [1", "a,", "-", ": (a", ";\n"],
)
@pytest.mark.parametrize("head", ["", "0: ", FF, FOUND, "SequentialPlan:\n a("])
def test_long_repetitions_do_not_hang_the_reader(head, piece):
    assert outcome(f"{head}{piece * 3000}]?") in (None, 3)
