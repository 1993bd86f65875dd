"""Each mission of the gallery, when all goes well and when things fail."""

from functools import cache

import pytest

from drake_executive.checking import check
from drake_executive.compiler import compile_plan
from drake_executive.dispatch import Dispatcher, Report, simulate
from drake_executive.dispatch.log import Cancel, Command, State
from drake_executive.formats import load, load_text
from drake_executive.formats.document import parse
from drake_executive.formats.loading import example_files
from drake_executive.formats.script import script_from_data
from drake_executive.plan.controls import written_name

pytestmark = pytest.mark.filterwarnings("error::drake_executive.errors.PlanWarning")

SECOND = 10**9
FAILS = {"fails": True}
STUCK = {"after": 10, "outcome": "stuck"}
NEVER = {"after": "24h"}


@cache
def graph(name):
    return compile_plan(load(f"example:{name}"))


def shipped(name):
    """The script that comes with a mission."""
    return parse((example_files()[name].parents[1] / "scripts" / f"{name}.yaml").read_text())


class Story:
    """A simulated run. Times are seconds, and names are as written."""

    def __init__(self, mission, until=3600, **script):
        compiled = graph(mission) if isinstance(mission, str) else mission
        script = script_from_data(script, "s", compiled.plan)
        run = simulate(compiled, script=script, until=until * SECOND)
        self.log = run.log
        self.end = run.state.value, run.time / SECOND

    def _entries(self, kind, names):
        found = (entry for entry in self.log if isinstance(entry, kind))
        return [e for e in found if not names or written_name(e.activity.name) in names]

    def order(self, *without):
        names = (written_name(entry.activity.name) for entry in self._entries(Command, ()))
        return " ".join(name for name in names if name not in without)

    def starts(self, *names):
        return [entry.time / SECOND for entry in self._entries(Command, names)]

    def cancels(self, *names):
        return [entry.time / SECOND for entry in self._entries(Cancel, names)]

    def values(self, key, *names):
        return [entry.activity.parameters[key] for entry in self._entries(Command, names)]


class TestNavigate:
    def story(self, **script):
        return Story("navigate", **{"read_goal": {"after": 0, "results": {"pose": "A"}}} | script)

    def recoveries(self, story):
        return story.order("read_goal", "navigate", "new_goal")

    def test_recoveries_take_turns_and_the_seventh_failure_is_final(self):
        story = self.story(navigate=STUCK)
        assert self.recoveries(story) == "clear_maps spin wait back_up clear_maps spin"
        assert len(story.starts("navigate")) == 7
        assert story.end == ("failed", 85)

    def test_a_failed_recovery_passes_to_the_next(self):
        story = Story("navigate", **shipped("navigate"))
        assert self.recoveries(story) == "clear_maps spin wait"
        assert story.end == ("succeeded", 87.3)

    def test_four_failed_recoveries_end_it(self):
        broken = dict.fromkeys(["clear_maps", "spin", "wait", "back_up"], FAILS)
        story = self.story(navigate=STUCK, **broken)
        assert self.recoveries(story) == "clear_maps spin wait back_up"
        assert story.end == ("failed", 21)

    def test_a_hopeless_error_gets_no_recovery(self):
        story = self.story(navigate={"after": 10, **FAILS})
        assert (self.recoveries(story), story.end) == ("", ("failed", 10))

    def test_a_new_goal_cuts_a_recovery_short(self):
        goals = [{"after": 0, "results": {"pose": pose}} for pose in "AB"]
        story = self.story(navigate=[STUCK, {}], new_goal={"after": 0.5}, read_goal=goals)
        assert story.cancels("clear_maps") == [10.5]
        assert story.values("goal", "navigate") == ["A", "B"]
        assert story.end == ("succeeded", 70.5)


def test_security_patrol_passes_over_a_failure_and_ends_at_a_hang():
    story = Story("security_patrol", **shipped("security_patrol"))
    assert story.starts("drive_through") == [11, 131, 161, 281]
    assert story.values("points.0", "drive_through") == ["gate", "office"] * 2
    assert story.cancels() == [461]
    assert story.end == ("failed", 461)


def test_security_patrol_goes_on_though_every_drive_fails():
    story = Story("security_patrol", until=100, drive_through={"after": 10, **FAILS})
    assert (len(story.starts("drive_through")), story.end) == (9, ("running", 100))


LOCKED = {"open_door": FAILS, "pick_lock": FAILS}


@pytest.mark.parametrize(
    ("script", "order", "state"),
    [
        ({"check_door": {"outcome": "open"}}, "pass_through", "succeeded"),
        ({}, "open_door pass_through", "succeeded"),
        (shipped("cross_door"), "open_door pick_lock pick_lock pass_through", "succeeded"),
        (LOCKED, f"open_door {'pick_lock ' * 5}smash_door pass_through", "succeeded"),
        (LOCKED | {"smash_door": FAILS}, f"open_door {'pick_lock ' * 5}smash_door", "failed"),
        ({"pass_through": FAILS}, "open_door pass_through", "failed"),
    ],
)
def test_cross_door(script, order, state):
    story = Story("cross_door", **script)
    assert (story.order("check_door"), story.end[0]) == (order, state)


class TestScanJob:
    def story(self, **script):
        story = Story("scan_job", scan_button=[{"after": 10}, NEVER], **script)
        assert story.end[0] == "running"
        assert len(story.starts("scan_button")) == 2, "it should idle again"
        work = story.order("scan_button", "battery_low", "cancel_button", "safety_sensors", "flash")
        return story, (work, story.values("colour", "flash"), story.values("result", "report"))

    def test_a_whole_job(self):
        story, summary = self.story()
        work = "undock move_out rotate move_home dock report"
        assert summary == (work, ["blue", "green"], ["succeeded"])
        assert (story.starts("flash"), story.cancels("flash")) == ([17, 32], [25, 35])
        assert (story.starts("safety_sensors"), story.cancels("safety_sensors")) == ([17], [25])

    @pytest.mark.parametrize(
        ("after", "done"),
        [(1, "move_out"), (7, "move_out rotate"), (17, "move_out rotate move_home")],
    )
    def test_the_cancel_button(self, after, done):
        story, (work, colours, results) = self.story(cancel_button={"after": after})
        assert work == f"undock {done} turn_back dock report"
        assert story.cancels(done.split()[-1]) == [12 + after]
        assert (colours[-1], results) == ("green", ["cancelled"])

    @pytest.mark.parametrize("after", [18, 19])
    def test_once_home_it_is_too_late_to_cancel(self, after):
        assert self.story(cancel_button={"after": after})[1] == self.story()[1]

    @pytest.mark.parametrize("step", ["undock", "move_out", "rotate", "move_home", "dock"])
    def test_a_failure_flashes_red_where_the_robot_stands(self, step):
        story, (work, colours, results) = self.story(**{step: FAILS})
        assert work.endswith(f"{step} report")
        assert (colours[-1], results) == ("red", ["failed"])
        assert story.cancels("flash")[-1] - story.starts("flash")[-1] == 3
        assert len(story.cancels("safety_sensors")) == len(story.starts("safety_sensors"))

    @pytest.mark.parametrize("step", ["turn_back", "dock"])
    def test_a_failure_after_a_cancel_is_reported_as_a_failure(self, step):
        _, (_, colours, results) = self.story(cancel_button={"after": 1}, **{step: FAILS})
        assert (colours, results) == (["red"], ["failed"])

    def test_a_low_battery_stops_everything_with_no_report(self):
        story, summary = self.story(battery_low=[{"after": 20}, {}])
        assert summary == ("undock move_out rotate battery_recovered", ["blue", "red"], [])
        assert story.cancels("rotate", "safety_sensors", "flash") == [20, 20, 20, 620]
        assert story.starts("scan_button") == [0, 620]


def test_hub_patrol_goes_round_and_round():
    places = Story("hub_patrol", until=210).values("to", "move_out", "move_back")
    assert places == ["wp1", "hub", "wp2", "hub", "wp3", "hub", "wp4", "hub", "wp1"]


@pytest.mark.parametrize("step", ["move_out", "turn", "move_back"])
def test_hub_patrol_repeats_only_the_failed_step(step):
    story = Story("hub_patrol", until=85, **{step: [{"after": 1, **FAILS}] * 30 + [{}]})
    first_visit = "move_out turn move_back ".replace(f"{step} ", f"{step} " * 31)
    assert story.order() == f"{first_visit}move_out"
    assert story.values("to", "move_out")[-1] == "wp2"


class TestExplore:
    def test_it_drives_where_the_planner_says(self):
        story = Story("explore", **shipped("explore"))
        assert story.values("to.x", "drive") == ["2", "5"]
        assert story.values("places.1.y", "plan_order") == ["3"]
        assert story.end == ("succeeded", 67)

    def test_there_may_be_no_waypoints(self):
        story = Story("explore", **shipped("explore") | {"next_stop": {"outcome": "none"}})
        assert (story.starts("drive"), story.end) == ([], ("succeeded", 7))

    def test_a_failure_leaves_the_rest_unvisited(self):
        story = Story("explore", **shipped("explore"), drive=FAILS)
        assert story.order() == "scatter_waypoints plan_order next_stop drive"
        assert story.end == ("failed", 37)


class TestLander:
    def work(self, story):
        return story.order("healthy", "trouble", "log_warning")

    def test_trouble_delays_the_next_step_and_interrupts_none(self):
        story = Story("lander", **shipped("lander"))
        digging = "dig_trench", "clear_tailings", "collect_sample"
        after = f"{' '.join(digging)} unstow stow start_analysis"
        assert self.work(story) == f"photograph unstow search {after}"
        assert story.order("trouble", "log_warning").split()[::2] == ["healthy"] * 9
        assert story.starts(*digging) == [90, 225, 285]
        assert story.values("ground", *digging) == ["-0.15"] * 3
        assert story.starts("log_warning") == [200, 210, 220]
        assert story.cancels() == story.cancels("trouble") == [390]
        assert story.end == ("succeeded", 390)

    def test_with_no_ground_it_stows_the_arm(self):
        story = Story("lander", search={"outcome": "no_ground"})
        assert self.work(story) == "photograph unstow search log_error unstow stow"
        assert story.end == ("succeeded", 130)

    def test_no_step_is_retried(self):
        story = Story("lander", search=shipped("lander")["search"], dig_trench=FAILS)
        assert self.work(story) == "photograph unstow search dig_trench"
        assert (story.cancels("trouble"), story.end) == ([210], ("failed", 210))


class TestFreeFlyer:
    def test_the_operator_reruns_a_failure_and_skips_a_pause(self):
        story = Story("free_flyer", **shipped("free_flyer"))
        flight = "undock fly laser fly fly fly fly laser rear_light dock rear_light"
        assert story.order("pause_order", "skip_order", "rerun_order") == flight
        assert story.values("leg", "fly") == ["1", "2", "2", "3", "4"]
        assert (story.starts("fly"), story.cancels("fly")) == ([30, 42, 66, 100, 140], [110])
        assert story.starts("laser") == [41, 161]
        assert story.end == ("succeeded", 224)

    def test_the_log_is_plain_about_copies(self):
        lines = [entry.describe("s") for entry in Story("free_flyer", **shipped("free_flyer")).log]
        assert "gave up run: interrupted by pause_order" in lines
        assert "fly ends within its estimate, " in check(load("example:free_flyer")).guarantee

    def test_it_holds_for_as_long_and_as_often_as_the_operator_likes(self):
        reruns = [{"after": 5}] * 6 + [{}]
        story = Story("free_flyer", undock=FAILS, rerun_order=reruns, skip_order=NEVER)
        assert story.order("pause_order", "skip_order", "rerun_order").split() == ["undock"] * 7
        assert story.end == ("running", 3600)


class TestCartDelivery:
    def test_an_estimate_is_no_limit(self):
        story = Story("cart_delivery", **shipped("cart_delivery"))
        assert story.order() == "go_to take_cart go_to release_cart"
        assert story.end == ("succeeded", 220)

    def test_nothing_recovers(self):
        story = Story("cart_delivery", take_cart=FAILS)
        assert (story.order(), story.end) == ("go_to take_cart", ("failed", 70))

    def test_a_delay(self):
        text = example_files()["cart_delivery"].read_text().replace("sleep: 0", "sleep: 45")
        assert Story(compile_plan(load_text(text))).starts("go_to") == [45, 115]


class TestReceptionist:
    def story(self, **script):
        return Story("receptionist", **shipped("receptionist") | script)

    def test_the_second_introduction_uses_the_first_answers(self):
        story = self.story()
        assert story.values("guest.name", "introduce_to_host") == ["Alex", "Sam"]
        assert story.values("other.drink", "introduce_guests") == ["milk"]
        assert story.starts("ask_first", "ask_referee_to_open") == [20, 35, 125]
        assert story.starts("look_ahead") == story.starts("go_to_door", "lead_in")
        assert story.cancels("look_at_person")[:2] == [35, 50]
        assert story.end == ("succeeded", 205)

    def test_a_failed_step_costs_only_itself(self):
        assert self.story(lead_in=FAILS, introduce_to_host=FAILS).order() == self.story().order()

    def test_it_goes_on_to_the_second_guest(self):
        story = self.story(arrival=[FAILS, {}])
        second = "go_to_door arrival ask_second lead_in introduce_to_host point_to_seat"
        assert story.order("look_ahead", "look_at_person") == f"go_to_door arrival {second}"
        assert story.end[0] == "succeeded"

    def test_it_works_until_the_time_is_up(self):
        story = self.story(arrival=[{}, {"after": 200}])
        assert (story.starts("ask_second"), story.cancels("ask_second")) == ([295], [300])
        assert story.end == ("succeeded", 300)


class TestUnderwater:
    def story(self, **script):
        clock = [{"results": {"time": f"reading {number}"}} for number in range(9)]
        usual = {"deploy_order": [{"after": 0}, NEVER], "read_clock": clock}
        return Story("underwater", until=470, **usual | script)

    def test_it_surfaces_120_s_after_each_fix(self):
        story = self.story()
        assert story.starts("surface") == story.cancels("loiter") == [120, 270, 420]
        assert story.starts("read_clock") == story.starts("loiter") == [0, 150, 300, 450]
        assert story.values("since", "fix_due") == [f"reading {n}" for n in range(4)]

    def test_with_no_fix_it_dives_again_after_60_s(self):
        story = self.story(wait_for_fix=NEVER)
        assert story.cancels("wait_for_fix") == story.starts("read_clock")[1:] == [200, 400]

    @pytest.mark.parametrize(("at", "stopped"), [(50, "loiter"), (130, "surface")])
    def test_a_survey_does_not_restart_the_120_s(self, at, stopped):
        story = self.story(survey_order=[{"after": at}, {}], fix_due=[{}, {"after": 0}, {}])
        assert story.cancels(stopped)[0] == story.starts("survey")[0] == at
        assert story.values("since", "fix_due")[:2] == ["reading 0"] * 2
        assert [time for time in story.starts("surface") if time >= at] == [at + 300]

    @pytest.mark.parametrize(("at", "stopped"), [(50, "loiter"), (130, "surface"), (200, "survey")])
    def test_a_return_order_interrupts_anything(self, at, stopped):
        story = self.story(return_order={"after": at}, survey_order={"after": 135})
        assert story.cancels(stopped) == [at]
        assert story.order().endswith("drive_home deploy_order")
        assert story.starts("deploy_order") == [0, at + 200]

    @pytest.mark.parametrize("step", ["loiter", "surface", "wait_for_fix", "survey_order"])
    def test_a_failure_is_not_an_order(self, step):
        story = self.story(**{step: {"after": 1, **FAILS}})
        assert (story.starts("survey", "drive_home"), story.end[0]) == ([], "failed")


class TestTwoAircraft:
    def test_the_drone_flies_last_in_whatever_time_is_left(self):
        story = Story("two_aircraft", **shipped("two_aircraft"))
        assert (story.starts("drone_again"), story.end) == ([15], ("succeeded", 18))

    def test_the_helicopter_is_the_second_choice(self):
        dispatcher = Dispatcher(graph("two_aircraft"))
        dispatcher.forbid(0, "last_flight", "drone")
        started = []
        while dispatcher.state is State.RUNNING:
            running = dispatcher.status().running
            now = min((c.time + c.shortest for c in running), default=0)
            done = [Report(c.activity.name, now) for c in running if c.time + c.shortest == now]
            started += (e for e in dispatcher.step(now, done) if isinstance(e, Command))
        assert (started[-1].activity.name, dispatcher.state) == (
            "helicopter_again",
            State.SUCCEEDED,
        )

    @pytest.mark.parametrize(
        ("script", "time"),
        [
            ({"drone_fly": FAILS}, 3),
            ({"helicopter_scan": {"after": 10}, "helicopter_fly": {"after": 6}}, 15),
        ],
    )
    def test_nothing_recovers(self, script, time):
        story = Story("two_aircraft", **script)
        assert story.starts("drone_again", "helicopter_again") == []
        assert story.end == ("failed", time)
