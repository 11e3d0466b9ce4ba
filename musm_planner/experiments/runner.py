"""Run the trials that studies need, through joblib: on this machine's cores, or on a Dask cluster."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from joblib import Parallel, delayed, parallel_config

from musm_planner.experiments.studies import Study
from musm_planner.experiments.trials import BOUND, Budgets, Outcome, Trial, run_trial
from musm_planner.model.errors import InputError
from musm_planner.planning import warm_up

CONNECT_SECONDS = 10


def trials_of(studies: Sequence[Study], instances: int, budgets: Budgets) -> list[Trial]:
    """Each trial once, however many studies share it. Instance by instance, so that a run cut short has whole ones."""
    kinds = dict.fromkeys(
        (setup, method, iterations)
        for study in studies
        for setup in study.setups
        for method, iterations in (*budgets.items(), *[(BOUND, None)] * study.needs_bound)
    )
    return [
        Trial(setup, instance, method, iterations)
        for instance in range(1, instances + 1)
        for setup, method, iterations in kinds
    ]


def run_trials(
    trials: Sequence[Trial], jobs: int | None = None, dask_address: str | None = None
) -> Iterator[tuple[Trial, Outcome]]:
    """Each trial with its outcome, as it ends. With no cluster, `jobs` run at once; by default, one a core."""
    if not trials:
        return
    with _cluster(dask_address) if dask_address else _cores(trials):
        parallel = Parallel(n_jobs=-1 if dask_address else jobs or -1, return_as="generator_unordered", batch_size=1)
        yield from parallel(delayed(run_trial)(trial) for trial in trials)


@contextmanager
def _cores(trials: Sequence[Trial]) -> Iterator[None]:
    if any(trial.method == "hybrid" for trial in trials):
        # Compiled here once, the search is in the cache for every worker.
        warm_up("hybrid")
    with parallel_config(backend="loky", inner_max_num_threads=1):
        yield


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--dask needs Dask: pip install 'musm_planner[dask]'") from None
    with ExitStack() as stack:
        try:
            client = stack.enter_context(Client(address, timeout=CONNECT_SECONDS))
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        # With one thread, joblib would quietly run every trial here instead.
        if (threads := sum(client.nthreads().values())) < 2:
            raise InputError(f"the Dask cluster at {address} needs at least 2 worker threads, and has {threads}")
        with parallel_config(backend="dask"):
            yield
