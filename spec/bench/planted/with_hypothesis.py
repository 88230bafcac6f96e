"""usage: with_hypothesis.py BUG INPUT SEEDS

Prints how many seeds find the bug, with the budget that arena.scenario has by default.
"""
import sys

from hypothesis import HealthCheck, Phase, given, seed, settings, stateful
from hypothesis import strategies as st

import planted_code

INTEGERS = st.integers(-(2**63), 2**63 - 1)
INPUTS = {
    "integer": INTEGERS,
    "float": st.floats(allow_nan=False),
    "text": st.text(),
    "bytes": st.binary(max_size=1000),
    "list": st.lists(INTEGERS, max_size=100),
}
QUICK = settings(
    database=None, deadline=None, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
)


def test_values(holds, strategy, number):
    @seed(number)
    @settings(QUICK, max_examples=1000)
    @given(strategy)
    def test(value):
        assert holds(value)

    test()


def test_calls(holds, number):
    @seed(number)
    class Stack(stateful.RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.stack = {"count": 0}

        @stateful.rule()
        def push(self):
            assert holds(self.stack, "push")

        @stateful.precondition(lambda self: self.stack["count"] > 0)
        @stateful.rule()
        def pop(self):
            assert holds(self.stack, "pop")

        @stateful.rule()
        def peek(self):
            assert holds(self.stack, "peek")

        @stateful.rule()
        def size(self):
            assert holds(self.stack, "size")

    budget = settings(QUICK, max_examples=100, stateful_step_count=50)
    stateful.run_state_machine_as_test(Stack, settings=budget)


def finds(holds, kind, number):
    try:
        if kind == "calls":
            test_calls(holds, number)
        else:
            test_values(holds, INPUTS[kind], number)
    except AssertionError:
        return True
    return False


bug, kind, seeds = sys.argv[1:]
print(sum(finds(getattr(planted_code, bug), kind, number) for number in range(int(seeds))))
