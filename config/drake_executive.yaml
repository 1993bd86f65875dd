# Every parameter of the nodes, at its default. They are read at start-up.
# Times are in seconds. `/**/` matches any namespace.

/**/compiler:
  ros__parameters:
    # A plan in any supported format, or a compiled graph, to publish at start-up.
    # "example:rover" names a bundled example.
    # plan_file: /path/to/plan.yaml

    # auto compiles in full where that is cheap, and otherwise finds scenarios on demand.
    # default, paper and search force one way.
    method: auto

    # A compile that would pass either of these stops with a message. Past the values, auto finds
    # scenarios on demand instead.
    budget_seconds: 60.0
    budget_values: 2000000

/**/dispatcher:
  ros__parameters:
    # Start a graph when it arrives. A plain call of the compile service never starts one.
    autostart: false

    # How late a decision, or how far off a report, may be and still count as on its bound.
    # On the ROS clock, whatever time_scale is.
    tolerance: 0.1

    # How often to look at the clock. Completions and deadlines do not wait for a tick.
    tick_period: 0.02

    # Plan seconds per clock second: 60 runs a plan's minute in a second.
    time_scale: 1.0

    # With a path here, a dispatcher that restarts resumes its run. Runs are appended.
    journal: ""

    # Flush it to the disk before each command. Without this it outlives the process, but perhaps
    # not a power cut, and a slow disk does not delay commands.
    journal_sync: true

    # Above 0, the robot must acknowledge each command this soon, and must recognise a repeat.
    # The command is resent ack_retries times, and then the run fails.
    ack_timeout: 0.0
    ack_retries: 3

    # Commands are held while activity_command has fewer subscribers. Count each robot, and each
    # recorder of that topic. 0 never holds a command.
    command_subscribers: 1

    # How long a start waits for those subscribers, and a restart for the robot's reports.
    discovery_timeout: 3.0

    # The limit on each search during a run. Passing it ends the run as undecided.
    search_seconds: 10.0

    # An activity with no upper bound is shown as silent after this long. 0: never.
    silence_timeout: 60.0

/**/simulated_robot:
  ros__parameters:
    # In plan time, as in ["drive=55 min"]. Others take the shortest time that is allowed.
    durations: ""
    unit: s  # Of bare numbers in durations.

    # As in ["drive=fail"]: fail, silent, deaf, repeat or ignore_cancel.
    faults: ""

    actions: ""  # A list of the actions to serve. Empty: all.
    acknowledge: true

/**/action_bridge:
  ros__parameters:
    # The YAML file that maps actions onto action servers. Required.
    # mapping_file: /path/to/mapping.yaml

    # How long to wait for an action server before the activity fails.
    server_timeout: 5.0
