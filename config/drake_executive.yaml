# Every parameter of the nodes, at its default. They are read at start-up.
# Times are in seconds. `/**/` matches any namespace.

/**/compiler:
  ros__parameters:
    # A plan in any supported format, or a compiled graph, to publish at start-up.
    # "example:rover" names a bundled example.
    # plan_file: /path/to/plan.yaml

    # For what a PDDL planner printed, in plan_file or in a request's document. With estimates,
    # durations are guesses. Without, a step may overrun by the share slack. With the domain, a step
    # waits only for those that it depends on.
    estimates: false
    slack: 0.25
    # domain: /path/to/domain.pddl

    # auto compiles in full where that is cheap, and otherwise finds scenarios on demand.
    # default, paper and search force one way.
    method: auto

    # A compile that would pass either of these stops with a message. Past the values, auto finds
    # scenarios on demand instead.
    budget_seconds: 60.0
    budget_values: 2000000

    # What the verdict on safety reserves for each reaction. Give it the dispatcher's latency,
    # times its time_scale.
    latency: 0.0

/**/dispatcher:
  ros__parameters:
    # Start a graph when it arrives. A plain call of the compile service never starts one.
    autostart: false

    # How late a decision, or how far off a report, may be and still count as on its bound.
    # On the ROS clock, whatever time_scale is.
    tolerance: 0.1

    # With uncertain durations: how long it may take from an activity's end until the next one
    # starts. The choice of a safe scenario reserves it for each reaction. On the ROS clock.
    latency: 0.0

    # How often to look at the clock. Completions and deadlines do not wait for a tick.
    tick_period: 0.02

    # Plan seconds per clock second: 60 runs a plan's minute in a second.
    time_scale: 1.0

    # With a path here, a dispatcher that restarts resumes its run.
    journal: ""

    # Flush it to the disk before each command. Without this it outlives the process, but perhaps
    # not a power cut, and a slow disk does not delay commands.
    journal_sync: true

    # Megabytes of journal to keep. At half of this the file becomes JOURNAL.previous, and the run
    # goes on in a new one from its last checkpoint. 0 keeps everything in one file.
    journal_limit: 100.0

    # Above 0, the robot must acknowledge each command this soon, and must recognise a repeat.
    # The command is resent ack_retries times, and then the run fails.
    ack_timeout: 0.0
    ack_retries: 3

    # Commands for plain robots, which do not announce themselves, are held while activity_command
    # has fewer subscribers. Count each robot, and each recorder. 0 never holds such a command.
    command_subscribers: 1

    # How long a start waits for the robots, and a restart for their reports.
    discovery_timeout: 3.0

    # Where every robot announces itself, refuse a plan with an action that none of them serves.
    check_actions: true

    # An announced robot does not run a START that is older than this. It is sent again if it is
    # still wanted. Keep it above the worst round trip.
    command_lifetime: 1.0

    # How long after a cancel a new run waits for a robot that acknowledges to confirm its stop.
    stop_timeout: 10.0

    # The limit on each search during a run. Passing it ends the run as undecided.
    search_seconds: 10.0

    # An activity with no upper bound is shown as silent after this long. 0: never.
    silence_timeout: 60.0

/**/simulated_robot:
  ros__parameters:
    # What each activity does: a file as for `simulate --script`, or "example:NAME".
    script: ""

    # In plan time, as in ["drive=55 min"]. Others take their estimate, or the shortest time allowed.
    durations: ""
    unit: s  # Of bare numbers in durations.

    # As in ["drive=fail"]: fail, silent, deaf, repeat or ignore_cancel.
    faults: ""

    actions: ""  # A list of the actions to serve. Empty: all.
    acknowledge: true

    # Cancel everything once the dispatcher has been silent this long. With 0, an activity is
    # cancelled only once its own upper bound has passed too.
    dispatcher_timeout: 0.0

/**/action_bridge:
  ros__parameters:
    # The YAML file that maps actions onto servers and topics. Required.
    # mapping_file: /path/to/mapping.yaml

    # A YAML file with more values and actions, such as your own places. It wins over mapping_file.
    # site_file: /path/to/site.yaml

    # How long a server or a subscriber may be absent, or reject goals, before the activity fails.
    server_timeout: 5.0

    # As for the simulated robot.
    dispatcher_timeout: 0.0
