"""The largest plan that is accepted, wherever it came from."""

MAX_COUNTS = {
    "events": 100_000,
    "activities": 50_000,
    "constraints": 250_000,
    "choices": 20_000,
    "options": 50_000,  # Over all choices.
    "blocks": 50_000,
    "conditions": 1_500_000,  # Over every `when` that is read, with what blocks hand down.
}
MAX_STEPS = 100_000  # Activities and blocks, with every try, round and use written out.
MAX_COPIED = 50_000  # Of those, from one retry, repeat, for_each or use.
MAX_CONDITIONS = 256  # Choices in one `when`.
MAX_NAME = 1_000  # Characters.
MAX_PARAMETER = 65_536  # Characters in one value.
MAX_PROBLEMS = 1_000  # Listed at once.
