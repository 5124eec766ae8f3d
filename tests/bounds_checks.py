"""`make test-bounds` really checks the kernels' indices, down to the functions that they inline."""

import pytest

from fabsched.generate.diffusion import furnaces
from fabsched.generate.lithography import fab
from fabsched.search import batch, serial
from fabsched.search.annealing.chain import Slice
from fabsched.search.shared.scalarisation import scalarise
from tests.support.runs import run_of


@pytest.mark.parametrize(
    ("generate", "search", "new_chain"),
    [(fab, serial, serial.SerialChain), (furnaces, batch, batch.BatchChain)],
)
def test_a_kernel_that_reads_past_the_end_of_an_array_fails(generate, search, new_chain):
    problem = run_of(generate(20, 2, 3)).problem
    chain = new_chain(data := search.arrays_of(problem), seed=0)
    chain.load(search.dispatch(data))
    work = Slice(100, 1.0, 1.0, scalarise(problem, chain.scales, 3).weights, may_omit=False)
    chain.advance(work)
    chain.state = chain.state._replace(mix=chain.state.mix[:-1])
    with pytest.raises(IndexError):
        chain.advance(work)
