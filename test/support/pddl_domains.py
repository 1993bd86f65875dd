"""Random PDDL domains, each with a valid plan whose steps overlap and share instants."""

from pddl_validator import InvalidError

PROBLEM = """(define (problem p) (:domain d) (:objects a b c)
 (:init (p a) (p b) (q a) (q c) (r) (= (f a) 1) (= (f b) 2) (= (f c) 0) (= (g) 1)) (:goal (and)))"""
FACTS = ["(p ?x)", "(p ?y)", "(q ?x)", "(q ?y)", "(r)", "(p a)"]
NUMBERS = ["(f ?x)", "(f ?y)", "(g)"]


def literal(rng):
    return rng.choice(["{}", "(not {})"]).format(rng.choice(FACTS))


def condition(rng):
    return rng.choice(
        [
            *[literal(rng)] * 4,
            *[f"(or {literal(rng)} {literal(rng)})"] * 2,
            f"(>= {rng.choice(NUMBERS)} 1)",
            f"(<= (+ {rng.choice(NUMBERS)} (g)) 3)",
            "(exists (?z) (q ?z))",
        ]
    )


def effect(rng):
    return rng.choice(
        [
            *[literal(rng)] * 6,
            f"(increase {rng.choice(NUMBERS)} 1)",
            f"(decrease {rng.choice(NUMBERS)} 1)",
            f"(assign {rng.choice(NUMBERS)} {rng.choice(['1', *NUMBERS])})",
            f"(when {condition(rng)} {literal(rng)})",
            "(forall (?z) (not (q ?z)))",
        ]
    )


def domain(rng):
    """Actions `d0` to `d4` take time, and `i` does not."""
    parts = [
        f"(:action i :parameters (?x ?y) :precondition {condition(rng)} :effect {effect(rng)})"
    ]
    for index in range(5):
        moments = rng.sample(["at start", "over all", "over all", "at end"], rng.randint(1, 2))
        conditions = "".join(f"({moment} {condition(rng)})" for moment in moments)
        moments = rng.sample(["at start", "at end"], rng.randint(1, 2))
        effects = "".join(f"({moment} {effect(rng)})" for moment in moments)
        parts.append(
            f"(:durative-action d{index} :parameters (?x ?y) :duration (>= ?duration 1)"
            f" :condition (and {conditions}) :effect (and {effects}))"
        )
    return "(define (domain d)\n" + "\n".join(parts) + ")"


def final_state(world, steps):
    try:
        return world.run(steps)
    except InvalidError:
        return None


def valid_plan(world, rng, length=9):
    """The text of a plan, and the state that it ends in."""
    steps, final = [], world.initial
    for _ in range(20 * length):
        name = rng.choice(list(world.actions))
        start, duration = rng.randrange(8), 0 if name == "i" else rng.choice([1, 2, 3, 6])
        step = ((name, *rng.sample("abc", 2)), start, start + duration, duration)
        # A step that is valid on its own tests little, so most of those are passed over.
        if final_state(world, [step]) and rng.random() < 0.85:
            continue
        if state := final_state(world, [*steps, step]):
            steps.append(step)
            final = state
        if len(steps) == length:
            break
    return "\n".join(f"{t}: ({' '.join(words)}) [{d}]" for words, t, _, d in steps), final
