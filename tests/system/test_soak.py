from soak import faults
from soak.run import soak


def test_a_short_soak_meets_every_kind_of_fault_and_passes():
    outcome = soak(cycles=6000, seed=1, pace=12)
    assert outcome.failures == []
    kinds = {fault.__name__ for fault in faults.AT_THE_TANK + faults.RESTARTING + faults.ELSEWHERE}
    assert kinds <= set(outcome.counts)
    assert outcome.counts["writes refused"] > 0  # the flash was really full
