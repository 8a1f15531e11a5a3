"""The lightest sets of faults that flip an observable and no detector: searches, exact and heuristic."""
