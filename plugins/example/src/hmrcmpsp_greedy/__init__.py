from hmrcmpsp import Run, Scheduler


class Greedy(Scheduler):
    """Gives one task after another its best mode, and starts afresh when no change helps."""

    interface_version = 1

    def schedule(self, run: Run) -> None:
        while not run.stopped:
            self.descend(run, run.rng.permutation(len(run.modes)).tolist())

    def descend(self, run: Run, order: list[int]) -> None:
        # The first choice of an optional task is to skip it, so this starts from the least work.
        modes = [allowed[0] for allowed in run.modes]
        best = run.evaluate(order, modes)
        improved = True
        while improved:
            improved = False
            for task in order:
                for mode in run.modes[task]:
                    if run.stopped:
                        return
                    if mode == modes[task]:
                        continue
                    trial = [*modes[:task], mode, *modes[task + 1 :]]
                    score = run.evaluate(order, trial)
                    if score < best:
                        best, modes, improved = score, trial, True
