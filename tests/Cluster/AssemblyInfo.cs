// Each class starts an API server of its own, and two cores carry one at a time.
[assembly: CollectionBehavior(DisableTestParallelization = true)]
