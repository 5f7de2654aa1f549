"""Where the scenarios' integer programs run: in threads, or on a cluster."""

from concurrent.futures import ThreadPoolExecutor

from hyopt_cli.errors import ClusterError, WorkerLostError
from hyopt_cli.solver.by_scenario.scenario import NOTHING_FOUND, Attempt, Outcome
from hyopt_cli.solver.control import Control
from hyopt_cli.solver.settings import Settings
from hyopt_cli.workers.batch import in_order
from hyopt_cli.workers.cluster import Cluster


class Runner:
    def __init__(self, settings: Settings, control: Control) -> None:
        self._control, self._threads = control, ThreadPoolExecutor(settings.workers)
        self._cluster = None if settings.scheduler is None else Cluster(settings.scheduler, control.note, self._stops)
        try:
            self.slots = self._cluster.slots() if self._cluster else settings.workers
        except BaseException:
            self.close()
            control.end()
            raise

    def run(self, attempts: list[Attempt]) -> list[Outcome]:
        control = self._control
        if self._cluster:
            try:
                outcomes = in_order(self._cluster, Attempt.run, attempts, self._stops)
                return [outcome or NOTHING_FOUND for outcome in outcomes]
            except (ClusterError, WorkerLostError):
                control.note("The cluster is lost. Going on with the scenarios on this machine.")
                self._cluster.close()
                self._cluster = None
        return list(self._threads.map(lambda attempt: attempt.run(control), attempts))

    def close(self) -> None:
        self._threads.shutdown()
        if self._cluster:
            self._cluster.close()

    def _stops(self) -> bool:
        return self._control.stop_reason is not None
